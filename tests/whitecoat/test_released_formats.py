"""A release's files open whole in every later one, and its programs keep working.

The stored files are simulated, and never rewritten. program.json is what program.py printed on the first release.
names.json has that release's public names and flags; where a function took **options, its command's flags are listed.
"""

import inspect
import json
import pkgutil
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from pytest import approx

import whitecoat

STORED = Path(__file__).parent / "format-1" / "stored.zip"
KINDS = ("run", "survey", "assess", "readers", "marks", "images", "compare", "simulate", "trials")
RELEASED = json.loads(STORED.with_name("names.json").read_text(encoding="utf-8"))
# A searched catch is only as exact as the search's stopping rule.
TOLERANCES = {"figures": 1e-6, "searched": 1e-4}
# The figures that docs/upgrading.md lists as corrected: by the SE of Q, the repeats' weights, the intercept,
# or registration with turn and scale.
CORRECTED = re.compile(
    r"/(estimate_pups/variance/2|photos/[123]|strata/\d|review_readers/corrections/2|simulate/.+/1|simulate/(?!improved).+/0)"
    r"|/measure_images/footprints/overlap_m2/1"
)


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


def leaves(value, path=""):
    """Each plain value in some JSON by its path, with each list's length."""
    if isinstance(value, list):
        return {f"{path}/length": len(value)} | leaves(dict(enumerate(value)), path)
    if isinstance(value, dict):
        return {at: leaf for key, item in value.items() for at, leaf in leaves(item, f"{path}/{key}").items()}
    return {path: value}


def test_a_program_for_the_first_release_gives_its_stored_figures(tmp_path):
    program = STORED.with_name("program.py")
    done = subprocess.run([sys.executable, program], cwd=tmp_path, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    printed, kept = json.loads(done.stdout), json.loads(program.with_suffix(".json").read_text(encoding="utf-8"))
    # To stay above N70 is now judged on all years pooled, which allows more. A named setting gives the earlier catch.
    for part in ("rules", "advise"):
        assert printed["searched"][part].pop("asms") > kept["searched"][part]["asms"]
    stock, (pups, se, *_) = whitecoat.assessment.simulate_stock(seed=1).stock, printed["figures"]["transects"]
    fit = whitecoat.assessment.fit_model(stock.with_survey(stock.advice_year - 1, pups, se))
    terms = whitecoat.assessment.Advice(rules=("asms",), pup_share=0.5, stay_above="every-year")
    earlier = whitecoat.assessment.advise(fit, terms).option("asms").total
    assert earlier == approx(kept["searched"]["advise"].pop("asms"), rel=TOLERANCES["searched"])
    del kept["searched"]["rules"]["asms"]
    for part, tolerance in TOLERANCES.items():
        now, then = leaves(printed[part]), leaves(kept[part])
        wanted = {path: approx(old, rel=tolerance) if isinstance(old, float) else old for path, old in then.items()}
        wanted |= {
            path: approx(old, rel=0.05, abs=300 * ("variance" in path))
            for path, old in then.items()
            if CORRECTED.fullmatch(path)
        }
        assert {path: now.get(path, "missing") for path in then} == wanted


def test_named_settings_give_the_figures_from_before_the_corrections(project):
    then = json.loads(STORED.with_name("program.json").read_text(encoding="utf-8"))["figures"]
    flown, photos = {"spacing": "3nm", "camera": "ultracam-xp", "intercept": "significant"}, project / "photos.csv"
    staged = whitecoat.estimate_pups(
        photos, date="2025-03-28", staging=project / "staging.csv", births_variance="fitted-curve", **flown
    )
    assert staged.variance.births == approx(then["estimate_pups"]["variance"][2], rel=1e-6)
    flights = [{"counts": photos, "repeat": name, "on_ice": q} for name, q in (("1", "0.95,0.02"), ("2", "0.99,0.01"))]
    both = whitecoat.estimate_pups(strata=flights, repeat_weights="inverse-variance", **flown).pup_production
    assert [both.estimate, both.se, both.lower, both.upper] == approx(then["strata"], rel=1e-6)
    reviewed = whitecoat.review_readers(photos, **flown).corrections[2]
    assert reviewed.estimate == approx(then["review_readers"]["corrections"][2], rel=1e-6)


def test_a_stored_survey_is_described_by_the_methods_that_made_it(stored):
    methods = whitecoat.load_results(stored / "run.json").survey.methods
    assert (methods.repeat_weights, methods.intercept, methods.births_variance) == (
        "inverse-variance",
        "auto",
        "fitted-curve",
    )


@pytest.mark.parametrize("name", RELEASED["names"])
def test_released_names_are_public_and_keep_their_parameters(name):
    owner, _, last = name.rpartition(".")
    owner, then = pkgutil.resolve_name(owner), RELEASED["names"][name]
    assert last in (owner.__all__ if inspect.ismodule(owner) else dir(owner))
    found = getattr(owner, last)
    now = [p for p in inspect.signature(found).parameters.values() if p.name != "self"] if then else []
    marks = {inspect.Parameter.POSITIONAL_OR_KEYWORD: "", inspect.Parameter.VAR_POSITIONAL: "*"}
    positional, keywords = then.get("positional", []), then.get("keywords", [])
    assert [marks[p.kind] + p.name for p in now if p.kind in marks][: len(positional)] == positional
    assert set(keywords) <= {p.name for p in now if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
    needed = {p.name for p in now if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
    assert needed <= {*positional, *keywords}, "an old call cannot give a new argument"


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_released_commands_keep_their_flags(cli, monkeypatch, command):
    monkeypatch.setenv("COLUMNS", "400")
    outcome = cli(command, "--help")
    # Only the flags that start a row count, since a description may name others.
    rows = re.findall(r"^[│|] [* ]{0,3}((?:--[\w-]+ )+)", outcome.out, re.MULTILINE)
    assert outcome.code == 0
    assert set(RELEASED["flags"][command]) <= set(" ".join(rows).split())
