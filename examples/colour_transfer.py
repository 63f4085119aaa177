"""Gives one image the colours of another, by transport between all their pixels.

python examples/colour_transfer.py day.jpg sunset.jpg day_at_sunset.png
"""

import argparse

import numpy as np
from PIL import Image

import cosink

parser = argparse.ArgumentParser(description="Gives one image the colours of another.")
parser.add_argument("image")
parser.add_argument("palette", help="the image whose colours are taken")
parser.add_argument("out")
parser.add_argument("--eps", type=float, default=200, help="smaller keeps more contrast")
given = parser.parse_args()

image = np.asarray(Image.open(given.image).convert("RGB"))
palette = np.asarray(Image.open(given.palette).convert("RGB"))

pixels = image.reshape(-1, 3)
# A map needs plan_tol. The eye is content with a loose one, and a few thousand colours meet that.
result = cosink.solve(pixels, palette.reshape(-1, 3), eps=given.eps, plan_tol=0.02, atoms=8192)
recoloured = result.map(pixels).round().astype(np.uint8)

Image.fromarray(recoloured.reshape(image.shape)).save(given.out)
print(f"value {result.value:.1f} ± {result.error:.1g}; wrote {given.out}")
