"""Turbines, their yield and their wakes, on plain arrays. Power is in kW."""
