"""A simulated project: a stock, and a survey of its last year's pups, written as a user's tables."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from .. import catalog
from ..assessment import simulate_stock
from ..inputs.dates import day_of_year, moment_of
from ..outputs.tables import write_csv
from ..survey import Photos, Scenario, simulate_survey

SPECIES, CAMERA = "harp", "ultracam-xp"
MARK = "# Simulated data"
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
date = {date:%Y-%m-%d}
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


def write_simulated_project(folder: Path, seed: int = 1) -> Truth:
    """Write the project file and its tables, each marked as simulated."""
    simulated = simulate_stock(seed)
    stock, year = simulated.stock, simulated.stock.advice_year - 1
    flown = datetime(year, 3, 28, 12)
    shift = day_of_year(flown) - Scenario.survey_day
    scenario = Scenario(stages=catalog.stages(SPECIES), camera=catalog.camera(CAMERA), pups=round(simulated.pups[year]))
    survey = simulate_survey(scenario, seed)
    photos = survey.stratum.counts
    assert isinstance(photos, Photos)
    read = photos.readings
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
    tables = {
        "photos": (
            "photo,transect,lat,lon,height,reader,count,check_count,agreed_count",
            zip(*columns, strict=True),
        ),
        "staging": (
            ",".join(["date", *scenario.stages.names]),
            [(f"{moment_of(row.day + shift, year):%Y-%m-%d}", *row.counts) for row in survey.staging.days],
        ),
        "stock/catches": ("year,pups,one_plus", stock.catches),
        "stock/surveys": ("year,estimate,se,method", [row[:4] for row in stock.surveys]),
        "stock/fecundity": ("year,rate,sd", stock.fecundity),
        "stock/maturity": (
            "first_year,last_year,age,mature",
            [(*period[:2], age, share) for period in stock.maturity for age, share in enumerate(period.mature, 1)],
        ),
        "stock/priors": ("parameter,mean,sd", [(name, *prior) for name, prior in stock.priors.items()]),
    }
    (folder / "stock").mkdir(parents=True)
    for name, (header, rows) in tables.items():
        write_csv(folder / f"{name}.csv", [[MARK], header.split(","), *rows])
    (folder / "stock" / "stock.toml").write_text(f'name = "{stock.name}"\nspecies = "{SPECIES}"\n', encoding="utf-8")
    (folder / "project.toml").write_text(
        PROJECT.format(pups=survey.pups, species=SPECIES, camera=CAMERA, date=flown), encoding="utf-8"
    )
    return Truth(survey.pups, survey.on_ice, simulated.parameters, simulated.total)
