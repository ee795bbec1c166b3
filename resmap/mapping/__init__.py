"""Configuration, tiles, running them, and the map folder."""
