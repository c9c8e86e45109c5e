"""The jobs that the benchmark times. Each takes the real data where they are at hand, and else simulated data."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..assessment import Advice, Stock, advise, diagnose, fit_model, sample_posterior
from ..errors import FitError
from ..findings import NOT_CONVERGED
from ..inputs import catalog
from ..inputs.intake import Intake
from ..inputs.stock import read_stock
from ..jobs.covariates import write_covariate_stock
from ..jobs.models import advice_from, model_from
from ..jobs.simulated import CAMERA, SPECIES, write_survey_tables
from ..jobs.survey import estimate_pups
from ..options import AssessOptions, TrialsOptions
from ..results import load_results
from ..survey import Scenario, simulate_survey
from ..writers.text import write_csv
from .commands import run_command
from .validate import fetched_folder

FITS_A_RUN = 5400  # in the published trials: each true stock of each scenario is assessed 100 times
Prepared = tuple[str, str, Callable[[], object]]  # the size, the data, and the work


def _command(scratch: Path, *arguments: object) -> Callable[[], object]:
    return partial(run_command, arguments, scratch)


def _survey_files(scale: int, data: Path, scratch: Path) -> tuple[str, str, dict[str, Any]]:
    flown = {"spacing": "3nm", "camera": CAMERA, "date": "2012-03-28"}
    if scale == 1 and (folder := fetched_folder(data, "greenland-sea", "west-ice-2012")):
        return (
            "2,792 photos",
            "real",
            flown
            | {
                "counts": folder / "west-ice-2012/WestIce2012.csv",
                "staging": folder / "west-ice-2012/HarpStages2012.txt",
            },
        )
    extent = tuple(side * scale**0.5 for side in Scenario.extent)
    scenario = Scenario(
        stages=catalog.stages(SPECIES),
        camera=catalog.camera(CAMERA),
        pups=Scenario.pups * min(scale, 20),
        extent=(extent[0], extent[1]),
        clumps=scale,
    )
    survey = simulate_survey(scenario)
    write_survey_tables(scratch, survey, 2012)
    return (
        f"{len(survey.true_counts):,} photos",
        "simulated",
        flown | {"counts": scratch / "photos.csv", "staging": scratch / "staging.csv"},
    )


def _survey(scale: int, data: Path, scratch: Path, **options: Any) -> Prepared:
    size, source, settings = _survey_files(scale, data, scratch)
    return size, source, partial(estimate_pups, **settings, **options)


def _stock_name(data: Path) -> tuple[str, str]:
    folder = fetched_folder(data, "greenland-sea", "wgharp")
    return (str(folder / "wgharp" / "harpwest"), "real") if folder else ("simulated", "simulated")


def _project(scale: int, data: Path, scratch: Path) -> tuple[str, str, Path]:
    size, source, settings = _survey_files(scale, data, scratch)
    stock = _stock_name(data)[0] if source == "real" else "simulated"
    lines = [
        "[survey]",
        *(f"{key} = '{value}'" for key, value in settings.items()),
        "[assessment]",
        f"stock = '{stock}'",
    ]
    (scratch / "project.toml").write_text("\n".join(lines), encoding="utf-8")
    return size, source, scratch / "project.toml"


def _whole_run(scale: int, data: Path, scratch: Path) -> Prepared:
    size, source, project = _project(scale, data, scratch)
    return size, source, _command(scratch, "run", project, "--out", "out")


def _with_more_surveys(stock: Stock, scale: int) -> Stock:
    """Ten times the surveys, each a tenth as precise, is the same fit on more data."""
    return replace(stock, surveys=[survey._replace(se=survey.se * scale**0.5) for survey in stock.surveys] * scale)


def _assessment(scale: int, data: Path, _: Path, work: Callable[[Any], object]) -> Prepared:
    name, source = _stock_name(data)
    stock = _with_more_surveys(read_stock(name, Intake()), scale)
    return f"{len(stock.surveys)} surveys", source, partial(work, stock)


def _state_space(scale: int, data: Path, _: Path) -> Prepared:
    name, source = _stock_name(data)
    scaled = ("1983-1991",) if source == "real" else ()
    stock = _with_more_surveys(read_stock(name, Intake()), scale)
    model = model_from(AssessOptions(model="state-space", survey_scale=scaled), stock, Intake())
    return f"{len(stock.surveys)} surveys", source, lambda: advise(fit_model(stock, model))


def _posterior(scale: int, data: Path, _: Path) -> Prepared:
    name, source = _stock_name(data)
    return (
        f"ESS {4000 * scale:,}",
        source,
        partial(sample_posterior, fit_model(read_stock(name, Intake())), ess=4000 * scale),
    )


def _image(scale: int, _data: Path, scratch: Path) -> Prepared:
    import rasterio

    width, height, rows, pixel = 17_310, 11_310, 87, 0.02
    pixels = np.random.default_rng(1).integers(1, 255, (3, rows, width), "uint8")
    (folder := scratch / "frames").mkdir()
    for frame in range(scale):
        place = rasterio.Affine(pixel, 0, -6e5, 0, -pixel, 8.2e6 + 0.9 * frame * height * pixel)
        with rasterio.open(
            folder / f"{frame}.tif", "w", "GTiff", width, height, 3, "EPSG:32633", place, "uint8", 0
        ) as image:
            for top in range(0, height, rows):
                image.write(pixels, window=rasterio.windows.Window(0, top, width, rows))
    size = f"{scale} frames of " * (scale > 1) + f"{width:,} × {height:,} pixels"
    return size, "simulated", _command(scratch, "images", folder, "--out", "out")


def _marks(scale: int, _data: Path, scratch: Path) -> Prepared:
    rng, photos, pups, marks = np.random.default_rng(1), 2800 * scale, 10_000 * scale, 0
    crowding = rng.gamma(0.3, size=photos)
    photo, places = rng.choice(photos, pups, p=crowding / crowding.sum()), rng.uniform(50, 11_000, (pups, 2))
    write_csv(scratch / "photos.csv", [["photo"], *([f"p{number}"] for number in range(photos))])
    for reader in ("first", "second"):
        seen = rng.random(pups) < 0.95
        clicks = (places + rng.normal(0, 4, places.shape)).round(1)
        rows = [[f"p{number}", *click] for number, click in zip(photo[seen], clicks[seen].tolist(), strict=True)]
        write_csv(scratch / f"{reader}.csv", [["photo", "x", "y"], *rows])
        marks += len(rows)
    flags = ("--photos", "photos.csv", "--distance", "30px", "--out", "out")
    return f"{marks:,} marks", "simulated", _command(scratch, "marks", "first.csv", "second.csv", *flags)


def _canadian_stock(model: str, data: Path, scratch: Path) -> str | Path:
    if model == "dfo2016":
        return "northwest-atlantic-2016"
    covariates = fetched_folder(data, "northwest-atlantic", "nwa-covariates")
    return write_covariate_stock(scratch, covariates) if covariates else "northwest-atlantic"


def _canadian_model(model: Any, data: Path, scratch: Path, draws: int) -> tuple[Stock, Any, Advice]:
    stock = read_stock(_canadian_stock(model, data, scratch), Intake())
    options = AssessOptions(model=model, draws=draws, catch_table=True, fill_covariates=model == "ipm", rules=("pbr",))
    return stock, model_from(options, stock, Intake()), advice_from(options, stock, Intake())


def _model(scale: float, data: Path, scratch: Path, model: str, draws: int) -> Prepared:
    stock, settings, _ = _canadian_model(model, data, scratch, draws := round(draws * scale))

    def fit_and_check() -> None:
        poor = [found.text for found in fit_model(stock, settings).findings if found.code == NOT_CONVERGED]
        if poor and scale >= 1:  # a tenth of the draws is timed for the step to ten times as many, and for no result
            raise FitError(poor[0])

    return f"{draws:,} {'refits' if model == 'dfo2016' else 'draws'}", "real", fit_and_check


def _table(scale: float, data: Path, scratch: Path, model: str, draws: int) -> Prepared:
    stock, settings, advice = _canadian_model(model, data, scratch, draws)
    table = dict(advice.table)
    if scale < 1:
        # The first choice of each setting, and as many pup shares as make up the size.
        table = {name: choices if name == "rules" else choices[:1] for name, choices in table.items()}
    if scale != 1:
        shares = scale * _cells(advice.table) * len(table["pup_share"]) / _cells(table)
        table["pup_share"] = np.linspace(0.95, 0.5, max(round(shares), 1)).tolist()
    size = f"{_cells(table):,} cells" + ", the paper's" * (scale == 1)
    return size, "real", partial(advise, fit_model(stock, settings), replace(advice, table=table))


def _cells(table: Mapping[str, Sequence[Any]]) -> int:
    return math.prod(map(len, table.values()))


def _whole_ipm(_scale: int, data: Path, scratch: Path) -> Prepared:
    arguments = ("assess", _canadian_stock("ipm", data, scratch), "--model", "ipm", "--fill-covariates")
    empty_cache = {"WHITECOAT_CACHE": str(scratch / "cache")}

    def run_and_check() -> None:
        run_command((*arguments, "--catch-table", "--out", "out"), scratch, settings=empty_cache)
        if poor := [found.text for found in load_results(scratch / "out").findings if found.code == NOT_CONVERGED]:
            raise FitError(poor[0])

    return "with Table 9", "real", run_and_check


def _trials(scale: float, _data: Path, scratch: Path) -> Prepared:
    runs = round(TrialsOptions.runs * scale)
    return f"{FITS_A_RUN * runs:,} fits", "simulated", _command(scratch, "trials", "--runs", runs)


@dataclass(frozen=True)
class Job:
    """`targets` gives (seconds, megabytes) by scale. A command is timed from outside, imports and all.

    The time is the best of the `repeats`, unless `runs` names each, with its target in seconds. `slow` lists the sizes
    that take half a minute or more. Ten times the size of a job that is slow already takes minutes.
    """

    prepare: Callable[[Any, Path, Path], Prepared]
    targets: dict[float, tuple[float | None, float | None]] = field(default_factory=dict)
    scales: tuple[float, ...] = (1, 10)
    repeats: int = 1
    runs: dict[str, float | None] = field(default_factory=dict)
    is_command: bool = False
    slow: tuple[float, ...] = ()


def _long(prepare: Any, seconds: float, **more: Any) -> Job:
    return Job(prepare, {1: (seconds, 2000)}, (0.1, 1, 10), slow=(0.1, 1, 10), **more)


JOBS = {
    "help": Job(
        lambda _, __, scratch: ("", "", _command(scratch, "--help")), {1: (0.3, None)}, (1,), 7, is_command=True
    ),
    "survey": Job(_survey, {1: (0.3, 400)}, repeats=5),
    "density-surface": Job(partial(_survey, method="gam"), {1: (1.5, None)}, repeats=2),
    "assessment": Job(partial(_assessment, work=lambda stock: advise(fit_model(stock))), {1: (0.15, 400)}, repeats=7),
    "state-space": Job(_state_space, {1: (3, 400)}, repeats=3),
    "diagnostics": Job(partial(_assessment, work=lambda stock: diagnose(fit_model(stock))), {1: (3, None)}, repeats=2),
    "mcmc": Job(_posterior, {1: (5, None)}, repeats=2),
    "run-with-report": Job(_whole_run, {1: (8, None), 100: (20, 1500)}, (1, 10, 100), is_command=True),
    "marks": Job(_marks, is_command=True),
    "image": Job(_image, {1: (None, 500), 10: (None, 500)}, is_command=True, slow=(10,)),
    "dfo2016": _long(partial(_model, model="dfo2016", draws=10_000), 60),
    "dfo2016-tables": _long(partial(_table, model="dfo2016", draws=10_000), 60),
    "ipm": _long(partial(_model, model="ipm", draws=8000), 180),
    # The table's time does not depend on how long the chains were.
    "ipm-table": _long(partial(_table, model="ipm", draws=2000), 30),
    "ipm-command": Job(
        _whole_ipm, {1: (None, 2000)}, (1,), 2, {"first run": None, "second run": 75}, is_command=True, slow=(1,)
    ),
    "trials": _long(_trials, 300, is_command=True),
}


class Compared(NamedTuple):
    """A whole command, and the share that it may take of the time at commit 41a1a4f."""

    name: str
    data: str
    arguments: tuple[object, ...]
    target: float | None
    rounds: int = 7


def compared_commands(data: Path, scratch: Path) -> list[Compared]:
    """List the commands that are timed in turn with another installation's. Their flags are in every release."""
    stock, stock_source = _stock_name(data)
    size, source, survey = _survey_files(1, data, scratch)
    flags = [word for name, value in survey.items() if name != "counts" for word in (f"--{name}", value)]
    return [
        Compared("--help", "", ("--help",), None),
        *[Compared("assess, the working group's files", "real", ("assess", stock), 0.5)] * (stock_source == "real"),
        Compared("assess, a bundled stock", "simulated", ("assess", "simulated"), 0.5),
        Compared(f"survey, {size} with staging", source, ("survey", survey["counts"], *flags), 0.7),
        Compared("run, with its report", source, ("run", _project(1, data, scratch)[2], "--out", "out"), 0.7, 5),
    ]
