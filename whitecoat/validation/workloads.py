"""The jobs that the benchmark times. Each takes the real data where they are at hand, and else simulated data."""

import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..assessment import advise, diagnose, fit_model, sample_posterior
from ..errors import FitError
from ..findings import NOT_CONVERGED
from ..inputs import catalog
from ..inputs.intake import Intake
from ..inputs.stock import read_stock
from ..jobs.covariates import write_covariate_stock
from ..jobs.models import advice_from, model_from
from ..jobs.simulated import CAMERA, SPECIES, write_survey_tables
from ..jobs.survey import estimate_pups
from ..options import AssessOptions
from ..survey import Scenario, simulate_survey
from .validate import fetched_folder

Prepared = tuple[str, str, Callable[[], object]]  # the size, the data, and the work


def _command(*arguments: object) -> Callable[[], object]:
    return partial(
        subprocess.run, [sys.executable, "-m", "whitecoat", *map(str, arguments)], check=True, capture_output=True
    )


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


def _whole_run(scale: int, data: Path, scratch: Path) -> Prepared:
    size, source, settings = _survey_files(scale, data, scratch)
    stock = _stock_name(data)[0] if source == "real" else "simulated"
    lines = [
        "[survey]",
        *(f"{key} = '{value}'" for key, value in settings.items()),
        "[assessment]",
        f"stock = '{stock}'",
    ]
    (scratch / "project.toml").write_text("\n".join(lines), encoding="utf-8")
    return size, source, _command("run", scratch / "project.toml", "--out", scratch / "out")


def _assessment(scale: int, data: Path, _: Path, work: Callable[[Any], object]) -> Prepared:
    name, source = _stock_name(data)
    stock = read_stock(name, Intake())
    # Ten times the surveys, each a tenth as precise, is the same fit on more data.
    stock = replace(stock, surveys=[survey._replace(se=survey.se * scale**0.5) for survey in stock.surveys] * scale)
    return f"{len(stock.surveys)} surveys", source, partial(work, stock)


def _state_space(_scale: int, data: Path, _: Path) -> Prepared:
    name, source = _stock_name(data)
    scaled = ("1983-1991",) if source == "real" else ()
    stock = read_stock(name, Intake())
    model = model_from(AssessOptions(model="state-space", survey_scale=scaled), stock, Intake())
    return f"{len(stock.surveys)} surveys", source, lambda: advise(fit_model(stock, model))


def _posterior(scale: int, data: Path, _: Path) -> Prepared:
    name, source = _stock_name(data)
    return (
        f"ESS {4000 * scale:,}",
        source,
        partial(sample_posterior, fit_model(read_stock(name, Intake())), ess=4000 * scale),
    )


def _image(_scale: int, _data: Path, scratch: Path) -> Prepared:
    import rasterio

    width, height, rows = 17_310, 11_310, 87
    pixels = np.random.default_rng(1).integers(1, 255, (3, rows, width), "uint8")
    with rasterio.open(
        scratch / "frame.tif",
        "w",
        "GTiff",
        width,
        height,
        3,
        "EPSG:32633",
        rasterio.Affine(0.02, 0, -6e5, 0, -0.02, 8.2e6),
        "uint8",
        0,
    ) as image:
        for top in range(0, height, rows):
            image.write(pixels, window=rasterio.windows.Window(0, top, width, rows))
    return f"{width:,} × {height:,} pixels", "simulated", _command("images", scratch, "--out", scratch / "out")


def _model(_scale: int, data: Path, scratch: Path, model: Any, table: bool) -> Prepared:
    covariates = fetched_folder(data, "northwest-atlantic", "nwa-covariates")
    name = (
        "northwest-atlantic-2016"
        if model == "dfo2016"
        else write_covariate_stock(scratch, covariates)
        if covariates
        else "northwest-atlantic"
    )
    stock, options = (
        read_stock(name, Intake()),
        AssessOptions(model=model, catch_table=True, fill_covariates=model == "ipm", rules=("pbr",)),
    )
    settings = model_from(options, stock, Intake())
    if table:
        # The table's time does not depend on how long the chains were.
        fit = fit_model(stock, replace(settings, draws=500) if model == "ipm" else settings)
        return "the paper's", "real", partial(advise, fit, advice_from(options, stock, Intake()))

    def fit_and_check() -> None:
        if poor := [found.text for found in fit_model(stock, settings).findings if found.code == NOT_CONVERGED]:
            raise FitError(poor[0])

    return (
        "10,000 refits" if model == "dfo2016" else f"{settings.chains * settings.draws:,} draws",
        "real",
        fit_and_check,
    )


@dataclass(frozen=True)
class Job:
    """`targets` gives (seconds, megabytes) by scale. A command is timed from outside, imports and all."""

    prepare: Callable[[int, Path, Path], Prepared]
    targets: dict[int, tuple[float | None, float | None]] = field(default_factory=dict)
    scales: tuple[int, ...] = (1, 10)
    repeats: int = 1
    is_command: bool = False
    slow: bool = False


JOBS = {
    "help": Job(lambda *_: ("", "", _command("--help")), {1: (0.3, None)}, (1,), 7, is_command=True),
    "survey": Job(_survey, {1: (0.3, 400)}, repeats=5),
    "density-surface": Job(partial(_survey, method="gam"), {1: (1.5, None)}, repeats=2),
    "assessment": Job(partial(_assessment, work=lambda stock: advise(fit_model(stock))), {1: (0.15, 400)}, repeats=7),
    "state-space": Job(_state_space, {1: (3, 400)}, (1,), repeats=3),
    "diagnostics": Job(partial(_assessment, work=lambda stock: diagnose(fit_model(stock))), {1: (3, None)}, repeats=2),
    "mcmc": Job(_posterior, {1: (5, None)}, repeats=2),
    "run-with-report": Job(_whole_run, {1: (8, None), 100: (20, 1500)}, (1, 10, 100), is_command=True),
    "image": Job(_image, {1: (None, 500)}, (1,), is_command=True),
    "dfo2016": Job(partial(_model, model="dfo2016", table=False), {1: (60, 2000)}, (1,), slow=True),
    "dfo2016-tables": Job(partial(_model, model="dfo2016", table=True), {1: (60, 2000)}, (1,), slow=True),
    "ipm": Job(partial(_model, model="ipm", table=False), {1: (180, 2000)}, (1,), slow=True),
    "ipm-table": Job(partial(_model, model="ipm", table=True), {1: (30, 2000)}, (1,), slow=True),
    "trials": Job(
        lambda *_: ("540,000 fits", "simulated", _command("trials")), {1: (300, 2000)}, (1,), is_command=True, slow=True
    ),
}
