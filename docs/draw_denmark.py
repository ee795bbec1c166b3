"""Redraw the README's picture from a national map. Usage: python docs/draw_denmark.py MAP"""

import sys
from pathlib import Path

from PIL import Image

import resmap
from resmap.publish.picture import draw_layer

picture = Path(__file__).parent / "images/denmark.png"
with resmap.open_map(sys.argv[1]) as wind_map:
    draw_layer(wind_map, picture, "power_density", 45, dpi=150)
Image.open(picture).convert("RGB").quantize(128).save(picture, optimize=True)
