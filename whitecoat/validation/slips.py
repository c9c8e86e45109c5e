"""The slip study: make one slip at a time in sound files, and see whether it could pass in silence."""

import re
import shutil
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

from ..assessment import simulate_stock
from ..errors import FitError, InputError
from ..findings import Finding, standing
from ..inputs import catalog
from ..inputs.intake import Intake
from ..inputs.stock.working_group import COLUMN_ORDER, FILES
from ..jobs.assess import assess
from ..jobs.parallel import batches, run_tasks
from ..jobs.simulated import CAMERA, SPECIES, write_simulated_project
from ..jobs.stock_suspects import question_stock
from ..jobs.survey import estimate_pups
from ..options import WorkerOptions
from ..records import SlipStudy, SlipTally
from ..survey import Methods, Scenario, simulate_survey, suspect_values
from .slip_kinds import SLIPS, Made, Sheet, slipped_setting

SLIPS_EACH = 400
CLEAN_RUNS = 100
SETTING = "setting"
OUTCOMES = ("refused", "harmless", "pointed", "warned", "silent")
# What messages call the columns of the working group's files that have no header.
BARE_COLUMNS = {FILES[part][0]: order for part, order in COLUMN_ORDER.items()} | {"priors.dat": ("mean", "sd")}


@dataclass(frozen=True)
class Subject:
    """Sound files in a folder. A survey has `settings`, in which 'counts' and 'staging' name its files."""

    name: str
    folder: Path
    settings: Mapping[str, str] = field(default_factory=dict)

    def files(self) -> list[str]:
        """List the tables to draw from. A survey's counts are drawn three times as often as its staging."""
        if self.settings:
            return [self.settings["counts"]] * 3 + [self.settings["staging"]]
        return sorted(path.name for path in self.folder.iterdir() if path.suffix != ".toml")

    def headline(self, folder: Path, **changed: str) -> tuple[Any, list[Finding]]:
        """Give the pup production or the last total, and the warnings."""
        if not self.settings:
            stock = assess(folder, rules="pbr")
            return stock.trajectory[-1].total, standing(stock.findings)  # type: ignore[arg-type]
        settings: dict[str, Any] = {**self.settings, **changed}
        survey = estimate_pups(**settings | {name: folder / settings[name] for name in ("counts", "staging")})
        return survey.pup_production, standing(survey.findings)


def subjects(data: Path | None, scratch: Path) -> list[Subject]:
    """List the examples, after the real 2012 log and harpwest if `data` holds them."""
    write_simulated_project(scratch)
    flown = {"spacing": "3nm", "camera": CAMERA, "date": "2012-03-28", "staging": "staging.csv"}
    published = flown | {"counts": "transects.csv", "photo_area": "109241m2", "height": "330m"}
    log = flown | {"counts": "WestIce2012.csv", "staging": "HarpStages2012.txt"}
    real = (
        [Subject("2012 log", data / "west-ice-2012", log), Subject("harpwest", data / "wgharp" / "harpwest")]
        if data
        else []
    )
    return [
        *real,
        Subject("2012 tables", catalog.bundled("examples")["greenland-sea-2012"], published),
        Subject("simulated survey", scratch, flown | {"counts": "photos.csv", "date": "2025-03-28"}),
        Subject("simulated stock", scratch / "stock"),
    ]


def slip_study(
    data: Path | None, each: int = SLIPS_EACH, clean_runs: int = CLEAN_RUNS, seed: int = 1, workers: int | None = None
) -> SlipStudy:
    """Make `each` slips in each subject, and count false alarms on sound simulated data."""
    options = WorkerOptions(workers=workers)
    with TemporaryDirectory() as scratch:
        chosen = subjects(data, Path(scratch))
        tasks = [
            (subject, seeds) for number, subject in enumerate(chosen) for seeds in batches(each, 100 * seed + number)
        ]
        slips = [slip for batch in run_tasks(_try_slips, tasks, options, "Making slips") for slip in batch]
    kinds = ("clustered", "smooth", "patchy", "stock")
    clean = [(kind, seeds) for kind in kinds for seeds in batches(clean_runs, seed)]
    alarms = Counter[str]()
    for (kind, _), count in zip(clean, run_tasks(_count_alarms, clean, options, "Trying sound data"), strict=True):
        alarms[kind] += count

    def tallies(position: int, names: Sequence[str]) -> tuple[SlipTally, ...]:
        counted = Counter((slip[position], slip[2]) for slip in slips)
        return tuple(SlipTally(name, *(counted[name, outcome] for outcome in OUTCOMES)) for name in names)

    return SlipStudy(
        by_subject=tallies(0, [subject.name for subject in chosen]),
        by_kind=tallies(1, [*SLIPS, SETTING]),
        escapes=tuple(sorted(tuple(slip) for slip in slips if slip[2] in ("warned", "silent"))),
        clean_runs=clean_runs,
        false_alarms={kind: alarms[kind] for kind in kinds},
    )


def _try_slips(subject: Subject, seeds: Sequence[int]) -> list[tuple[str, str, str, str, float]]:
    """Give (subject, kind, outcome, where and what, change of the headline in SEs) for each seed."""
    sound, usual = subject.headline(subject.folder)
    tried = []
    for seed in seeds:
        with TemporaryDirectory() as scratch:
            folder = Path(scratch) / subject.folder.name
            shutil.copytree(subject.folder, folder, copy_function=shutil.copyfile)
            folder.chmod(0o700)
            kind, what, signs, changed = _make_slip(subject, folder, Random(seed))
            try:
                found, warnings = subject.headline(folder, **changed)
            except (InputError, FitError):
                tried.append((subject.name, kind, "refused", what, 0.0))
                continue
        moved = (found.estimate - sound.estimate) / sound.se
        new = [
            warning for warning in warnings if (warning.code, warning.where) not in {(w.code, w.where) for w in usual}
        ]
        points = any(re.search(signs, f"{warning.where}: {warning.text}") for warning in new)
        outcome = "harmless" if abs(moved) <= 1 else "pointed" if points else "warned" if new else "silent"
        tried.append((subject.name, kind, outcome, what, moved))
    return tried


def _make_slip(subject: Subject, folder: Path, rng: Random) -> tuple[str, str, str, dict[str, str]]:
    """Give the slip's kind, a description, the pattern of a warning that points at it, and any changed setting."""
    while True:
        kind = rng.choice([*SLIPS, SETTING])
        if kind == SETTING and subject.settings:
            name = rng.choice([name for name in ("spacing", "photo_area", "height") if name in subject.settings])
            value = slipped_setting(subject.settings[name], rng)
            return kind, f"{name} = {value}", name.replace("_", "[_ ]"), {name: value}
        sheet = Sheet.read(folder / (file := rng.choice(subject.files())))
        if kind != SETTING and (made := SLIPS[kind](sheet, rng)):
            sheet.write(folder / file)
            return kind, *_describe(file, sheet, made), {}


def _describe(file: str, sheet: Sheet, made: Made) -> tuple[str, str]:
    """A warning points at a slip if it names its file with its row or column, or else that row's own label."""
    headings = sheet.lines[sheet.header] if sheet.header is not None else BARE_COLUMNS.get(file, ("start",))
    if made.columns:
        names = [headings[column] for column in made.columns]
        place, signs = (
            f"column {' and '.join(names)}",
            [rf"{re.escape(file)}.*column '{re.escape(name)}'" for name in names],
        )
    else:
        place, signs = f"row {made.rows[0] + 1}", [rf"{re.escape(file)}, row {row + 1}\b" for row in made.rows]
        for row in (row for row in made.rows if row in sheet.body and row < len(sheet.lines)):
            labels = dict(zip((heading.lower() for heading in headings), sheet.lines[row], strict=False))
            signs += [re.escape(labels[name]) for name in ("photo", "photono", "parameter") if labels.get(name)]
            if labels.get("transect") and len(sheet.body) < 100:
                signs.append(rf"transects? (\S+ and |\S+, )*{re.escape(labels['transect'])}\b")
    return f"{file}, {place}: {made.what}", "|".join(signs)


@cache
def _scenario(pattern: Any) -> Scenario:
    return Scenario(stages=catalog.stages(SPECIES), camera=catalog.camera(CAMERA), pattern=pattern)


def _count_alarms(kind: str, seeds: Sequence[int]) -> int:
    """Count the sound simulated surveys or stocks in which some value is doubted."""
    if kind == "stock":
        return sum(bool(question_stock(simulate_stock(seed).stock, Intake())) for seed in seeds)
    surveys = (simulate_survey(_scenario(kind), seed) for seed in seeds)
    return sum(bool(suspect_values([survey.stratum], survey.staging, Methods(), {})) for survey in surveys)
