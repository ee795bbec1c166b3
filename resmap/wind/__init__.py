"""Physics on plain arrays. No files and no coordinate systems.

Directions name where the wind comes from, clockwise from true north. Sectors are equally
wide and the first is centred on north. ``scale`` and ``shape`` are Weibull A (m/s) and k.
"""
