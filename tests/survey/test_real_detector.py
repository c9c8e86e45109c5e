"""A real detector's counts of elephant seal pups, corrected from samples of images that people counted in full."""

import csv
import json
from collections import Counter

import numpy as np
import pytest
from pytest import approx

from helpers import public
from whitecoat.survey import Methods, Readings, plan_sample
from whitecoat.survey.readers.correction import pups_on_photos

PUP = 2  # the detector's number for the class


def counts(least_score):
    """The people's and the detector's pups on each image."""
    folder = public("elephant-seals")
    boxes = csv.reader((folder / "test_anno_no.csv").read_text("utf-8").splitlines())
    people = Counter(row[0] for row in boxes if row[5] == "pup")
    found = json.loads((folder / "model-output-test-detections-no-other.json").read_text("utf-8"))
    machine = {
        path.rpartition("/")[2]: sum(one["label"] == PUP and one["score"] >= least_score for one in detections)
        for path, detections in found.items()
    }
    return np.array([(people[name], machine.get(name, 0)) for name in sorted({*people, *machine})], float).T


def corrections(least_score, budget, runs):
    """The estimate, SE and interval over the truth, by class and by the line: [figure, method, run]."""
    truth, first = counts(least_score)
    names = {"photo": range(len(truth)), "first": first}
    read, found = Readings(reader=["net (machine)"] * len(truth), **names), []
    for seed in range(runs):
        agreed = np.where(np.isin(read.photo, plan_sample(read, budget, seed)), truth, np.nan)
        tables = (Readings(reader=reader, agreed=agreed, **names) for reader in (read.reader, ()))
        found.append([list(vars(pups_on_photos(table, Methods()).with_interval).values()) for table in tables])
    return np.array(found).T / truth.sum()


@pytest.mark.parametrize(("least_score", "detections"), [(0, 2073), (0.9, 863)])
def test_samples_of_sixty_images_recover_the_peoples_total(least_score, detections):
    assert counts(least_score).sum(axis=1).tolist() == [1866, detections]
    estimate, _, lower, upper = corrections(least_score, 60, runs := 60)[:, 0]
    assert estimate.mean() == approx(1, abs=3 * estimate.std() / runs**0.5)
    assert ((lower <= 1) & (upper >= 1)).mean() > 0.95 - 3 * (0.95 * 0.05 / runs) ** 0.5
