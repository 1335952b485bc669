"""Writes red scenes in both row orders, or names the main colour of each picture in out/."""

import json
import sys
from pathlib import Path

import numpy as np
from astropy.io import fits


def write() -> None:
    red = np.zeros((3, 2, 2), np.float32)
    red[0] = 1
    for order in ["bottom-up", "top-down"]:
        fits.writeto(f"{order}.fits", red, fits.Header([("ROWORDER", order.upper())]))


def colour(path: Path) -> str:
    levels = fits.getdata(path).mean(axis=(1, 2))
    return ["red", "green", "blue"][int(levels.argmax())]


if sys.argv[1] == "write":
    write()
print(json.dumps([colour(path) for path in sorted(Path("out").glob("*.fit"))]))
