"""Reduces each file named with ccdproc, whole and output by output, from its cards alone."""

import json
import sys

import astropy.units as u
import ccdproc
import numpy as np
from astropy.nddata import CCDData


def reduce(path: str) -> dict[str, object]:
    raw = CCDData.read(path)
    cards = raw.header
    gain = cards["EGAIN"] * u.electron / u.adu
    whole = ccdproc.ccd_process(raw, oscan=cards["BIASSEC"], trim=cards["TRIMSEC"], gain=gain)
    electrons, pixels = [float(np.median(whole.data))], 0
    numbers = [n for n in "1234" if f"DATASEC{n}" in cards] or [""]
    for n in numbers:
        active = ccdproc.trim_image(raw, cards[f"DATASEC{n}"]).data
        bias = ccdproc.trim_image(raw, cards[f"BIASSEC{n}"]).data
        electrons.append(float((np.median(active) - np.median(bias)) * gain.value))
        pixels += active.size
    return {"shape": whole.shape, "electrons": electrons, "pixels_of_outputs": pixels}


print(json.dumps([reduce(path) for path in sys.argv[1:]]))
