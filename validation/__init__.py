"""The flow model against WAsP and against measurements. ``python -m validation FOLDER`` remakes the page."""
