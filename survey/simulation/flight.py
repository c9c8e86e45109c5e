"""A simulated flight: where and when each photo is taken, and the pups on it."""

from dataclasses import dataclass

import numpy as np

from ..values.arrays import Floats, Indices
from ..values.drift import KNOT
from .ice import drifted
from .scenario import Scenario

GROUND_SPEED = 130 * KNOT
TURN = 4 / 1440  # days from one line to the next


@dataclass(frozen=True)
class Flight:
    """Each photo's line, its centre on the ice with x along the lines, and its time in days from the first photo."""

    line: Indices
    centres: Floats
    days: Floats
    height: Floats


def fly(scenario: Scenario, rng: np.random.Generator, share: float = 1.0, start: float = 0.0) -> Flight:
    """Take photos from one edge of the patch to the other on each line, over a `share` of its width.

    The lines are straight and evenly spaced over the ground, and so not on drifting ice.
    """
    half_length, half_width = np.array(scenario.extent) / 2
    heading, step = np.exp(1j * np.radians(90 - scenario.bearing)), scenario.photo_step

    def across(days: Floats) -> Floats:
        return (drifted(scenario, days) / heading).imag

    lines: list[Floats] = []
    times, clock = [], np.array(start)
    y = -half_width + rng.uniform(0, scenario.spacing) + across(clock)
    while (on_ice := y - across(clock)) < half_width * (2 * share - 1):
        reach = max(half_length * np.sqrt(max(1 - (on_ice / half_width) ** 2, 0)) + step, step / scenario.share_read)
        x = np.arange(-reach + rng.uniform(0, step), reach, step)
        days = clock + np.arange(len(x))[:: -1 if len(lines) % 2 else 1] * step / GROUND_SPEED
        lines.append(x + 1j * (y - across(days)))
        times.append(days)
        y, clock = y + scenario.spacing, days.max() + TURN
    line = np.repeat(np.arange(len(lines)), [len(centres) for centres in lines])
    height = scenario.height * (1 + rng.normal(0, 0.01, len(lines))[line] + rng.normal(0, 0.005, len(line)))
    return Flight(line, np.concatenate(lines), np.concatenate(times), height)


def photograph(pups: Floats, flight: Flight, scenario: Scenario) -> Floats:
    """Count the pups in each photo. A pup on two photos is counted once, on the nearer."""
    line, centres, (along, across) = flight.line, flight.centres, scenario.camera.footprint(flight.height)
    first, y = np.searchsorted(line, np.arange(line.max() + 2)), np.bincount(line, centres.imag) / np.bincount(line)
    nearest_line = np.searchsorted((y[1:] + y[:-1]) / 2, pups.imag)
    start = first[nearest_line]
    steps = np.rint((pups.real - centres[start].real) / scenario.photo_step).astype(int)
    photo = np.clip(start + steps, start, first[nearest_line + 1] - 1)
    offset = pups - centres[photo]
    inside = (np.abs(offset.real) < along[photo] / 2) & (np.abs(offset.imag) < across[photo] / 2)
    return np.bincount(photo[inside], minlength=len(centres))
