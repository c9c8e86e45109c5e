"""How often registration declines or errs, on frames cut from real ice: python tests/support/registration_study.py"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from scenes import cut_frames, times_counted
from whitecoat.imagery.folder import read_strip
from whitecoat.inputs.intake import Intake


def trial(seed):
    """Register one pair. Gives its settings, its worst error in the ice's pixels, the share miscounted, the time."""
    rng = np.random.default_rng(seed)
    side, overlap = int(rng.choice([200, 300])), float(rng.choice([0.1, 0.2, 0.4, 0.6]))
    how = {
        "metres": float(rng.choice([0.1, 0.25, 0.5, 1, 250])),
        "enlarged": int(rng.choice([1, 1, 2, 6])),
        "noise": float(rng.choice([0, 2, 5])),
        "suffix": str(rng.choice([".tif", ".jpg"])),
        "georeferenced": bool(rng.random() < 0.85),
    }
    step = side * (1 - overlap)
    first = rng.uniform(side / 2 + 10, 1042 - side / 2 - step) + 200j
    with tempfile.TemporaryDirectory() as folder:
        centres = [first, first + step + 1j * rng.uniform(-20, 20)]
        frames = cut_frames(Path(folder), centres, (side, side), seed=seed, **how)
        start = time.process_time()
        strip = read_strip(Path(folder), 30.0, Intake())
        seconds = time.process_time() - start
    pups = first + step / 2 + (rng.random((200_000, 2)) - 0.5) @ [side, 1.2j * side]
    shown, owned = times_counted(strip, frames, pups)
    error = np.nan
    if link := strip.links.get((0, 1)):
        there, here = (frame.pixel(pups[shown == 2]) for frame in frames)
        found = strip.frames[0].from_plane(strip.crs, link.move(strip.place(1, here.real, here.imag)))
        error = np.abs(found - there).max() / how["enlarged"]
    return how | {"side": side, "overlap": overlap}, error, (owned != (shown > 0)).sum() / (shown == 2).sum(), seconds


if __name__ == "__main__":
    settings, *figures = zip(*map(trial, range(int(sys.argv[1]) if sys.argv[1:] else 80)), strict=True)
    errors, miscounted, seconds = map(np.array, figures)
    declined = np.isnan(errors)
    for seed in np.flatnonzero(declined | (miscounted > 0.01)):
        print(f"seed {seed}: {'declined, ' * int(declined[seed])}{miscounted[seed]:.1%} miscounted, {settings[seed]}")
    print(f"{declined.sum()} of {len(errors)} pairs declined; {np.median(seconds):.1f} s a pair. Of the rest:")
    print(f"worst error: median {np.nanmedian(errors):.2f}, largest {np.nanmax(errors):.2f} pixels of the ice")
    print(f"shared pups miscounted: mean {miscounted[~declined].mean():.2%}, largest {miscounted[~declined].max():.2%}")
