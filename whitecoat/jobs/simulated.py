"""A simulated project: a stock, and a survey of its last year's pups, written as a user's tables."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from ..assessment import simulate_stock
from ..inputs import catalog
from ..inputs.dates import day_of_year, moment_of
from ..inputs.files.grid import SIMULATED_MARK
from ..survey import Scenario, simulate_survey
from ..writers.text import write_csv

SPECIES, CAMERA = "harp", "ultracam-xp"
PROJECT = """\
# Simulated data: no real seal was counted. The true pup production is {pups:,}.
format_version = 1
title = "A simulated survey and stock"
out = "results"

[survey]
counts = "photos.csv"
species = "{species}"
spacing = "3nm"
camera = "{camera}"
date = {year}-03-28
staging = "staging.csv"

[assessment]
stock = "stock"
"""


@dataclass(frozen=True)
class Truth:
    """The values behind a simulated project."""

    pups: float
    on_ice: float
    parameters: dict[str, float]
    total: dict[int, float]


def _write(path: Path, header: str, rows: Iterable[Iterable[Any]]) -> None:
    write_csv(path, [[SIMULATED_MARK], header.split(","), *rows])


def write_survey_tables(folder: Path, survey: Any, year: int) -> None:
    """Write a simulated survey's photos and staging, as if it were flown on 28 March of a year."""
    photos, read = survey.stratum.counts, survey.stratum.counts.readings
    columns = (
        read.photo,
        photos.transect,
        photos.lat.round(6),
        photos.lon.round(6),
        photos.height.round(1),
        read.reader,
        read.first,
        read.check,
        read.agreed,
    )
    _write(
        folder / "photos.csv",
        "photo,transect,lat,lon,height,reader,count,check_count,agreed_count",
        zip(*columns, strict=True),
    )
    shift = day_of_year(datetime(year, 3, 28, 12)) - survey.stratum.day
    staged = [(f"{moment_of(row.day + shift, year):%Y-%m-%d}", *row.counts) for row in survey.staging.days]
    _write(folder / "staging.csv", ",".join(["date", *survey.staging.stages.names]), staged)


def write_simulated_project(folder: Path, seed: int = 1) -> Truth:
    """Write the project file and its tables, each marked as simulated."""
    simulated = simulate_stock(seed)
    stock, year = simulated.stock, simulated.stock.advice_year - 1
    scenario = Scenario(stages=catalog.stages(SPECIES), camera=catalog.camera(CAMERA), pups=round(simulated.pups[year]))
    survey = simulate_survey(scenario, seed)
    (folder / "stock").mkdir(parents=True)
    write_survey_tables(folder, survey, year)
    maturity = [(*period[:2], age, share) for period in stock.maturity for age, share in enumerate(period.mature, 1)]
    _write(folder / "stock/catches.csv", "year,pups,one_plus", stock.catches)
    _write(folder / "stock/surveys.csv", "year,estimate,se,method", [row[:4] for row in stock.surveys])
    _write(folder / "stock/fecundity.csv", "year,rate,sd", stock.fecundity)
    _write(folder / "stock/maturity.csv", "first_year,last_year,age,mature", maturity)
    _write(folder / "stock/priors.csv", "parameter,mean,sd", [(name, *prior) for name, prior in stock.priors.items()])
    (folder / "stock/stock.toml").write_text(
        f'name = "{stock.name}"\nspecies = "{SPECIES}"\n', encoding="utf-8", newline="\n"
    )
    (folder / "project.toml").write_text(
        PROJECT.format(pups=survey.pups, species=SPECIES, camera=CAMERA, year=year), encoding="utf-8", newline="\n"
    )
    return Truth(survey.pups, survey.on_ice, simulated.parameters, simulated.total)
