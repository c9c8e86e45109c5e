"""Telling a detector's counts from a person's."""

from dataclasses import replace

import numpy as np

from ..values.arrays import Floats, Labels, Mask
from ..values.counts import Photos, Readings, Transects

MACHINE_SUFFIX = " (machine)"


def is_machine(reader: str) -> bool:
    """Tell whether a reader's name is a detector's. People type these names, so case and spaces do not matter.

    >>> is_machine("net (machine)"), is_machine("Net(Machine)"), is_machine("Anna")
    (True, True, False)
    """
    return "".join(reader.split()).casefold().endswith(MACHINE_SUFFIX.strip())


def by_machine(names: Labels) -> Mask:
    """Tell which rows carry a detector's name."""
    found = np.zeros(len(names), bool)
    for name in filter(is_machine, set(names)):
        found |= names == name
    return found


def machines_in(readings: Readings) -> list[str]:
    """Name the detectors that counted a photo."""
    return sorted(filter(is_machine, set(readings.reader[readings.was_read])))


def machines_of(counts: Photos | Transects) -> list[str]:
    """Name the detectors behind a stratum's counts. A transect's observer may go on with the name of a camera."""
    if isinstance(counts, Photos):
        return machines_in(counts.readings)
    named = {name[: name.rfind(")") + 1] for name in counts.observer}
    return sorted(filter(is_machine, named))


def people_counts(readings: Readings) -> Floats:
    """Give what a detector is judged by: each photo's agreed count, or else a person's check of it."""
    return np.where(np.isnan(readings.agreed) & ~by_machine(readings.checker), readings.check, readings.agreed)


def without_machines(readings: Readings) -> Readings:
    """Empty every count of the photos that a detector read. The rows keep their places."""
    if not (machine := by_machine(readings.reader)).any():
        return readings
    columns = ("first", "second", "check", "agreed")
    return replace(readings, **{name: np.where(machine, np.nan, getattr(readings, name)) for name in columns})


def as_checked(readings: Readings) -> Readings:
    """Put the person's count in place of the detector's on each photo that has both, as the estimate does."""
    best = people_counts(readings)
    if not (known := by_machine(readings.reader) & np.isfinite(readings.count + best)).any():
        return readings
    return replace(
        readings, first=np.where(known, best, readings.first), second=np.where(known, np.nan, readings.second)
    )
