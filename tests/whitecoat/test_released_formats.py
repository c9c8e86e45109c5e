"""Files stored by a release open whole in every later one. The stored files are simulated, and never rewritten."""

import json
import zipfile
from pathlib import Path

import pytest
from pytest import approx

import whitecoat

STORED = Path(__file__).parent / "format-1" / "stored.zip"
KINDS = ("run", "survey", "assess", "readers", "marks", "images", "compare", "simulate", "trials")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    with zipfile.ZipFile(STORED) as archive:
        archive.extractall(folder)
    return folder


def holds(new, old):
    """Whether everything in the old JSON is in the new, which may have more keys."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    return len(new) == len(old) and all(map(holds, new, old)) if isinstance(old, list) else new == old


@pytest.mark.parametrize("kind", KINDS)
def test_stored_results_load_whole_and_print(stored, kind):
    results = whitecoat.load_results(stored / f"{kind}.json")
    assert holds(json.loads(results.to_json()), json.loads((stored / f"{kind}.json").read_text(encoding="utf-8")))
    assert results.kind == kind and "simulated" in repr(results).lower()


def test_the_stored_project_gives_its_stored_results(stored):
    now, then = whitecoat.run(stored / "project"), whitecoat.load_results(stored / "run.json")
    assert now.survey.pup_production.estimate == approx(then.survey.pup_production.estimate, rel=1e-6)
    assert now.assessment.option("n70").total == approx(then.assessment.option("n70").total, rel=1e-3)
