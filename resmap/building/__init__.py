"""Making a map folder: reusing what has not changed, and publishing only what is whole."""
