"""Exports and pictures. They read the map folder, and none of its inputs."""
