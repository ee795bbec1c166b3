"""The model against turbine production, and fitting the regional correction to it."""
