"""The settings of a survey, and of a review of its readers."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from .base import (
    NEEDED,
    TABLES,
    WHOLE,
    ColumnOptions,
    File,
    Length,
    Many,
    Named,
    Numbers,
    ResultsSource,
    Scrutiny,
    Seed,
    Source,
    step,
)

SIZE = step("Photo size (needed, unless the table has areas)", 1)
GEOMETRY, READERS = step("Transects", 2), step("Reader correction", 3)
DRIFT, FACTORS = step("Drift of the ice", 3.3), step("Other corrections", 3.6)
BIRTHS, SURFACE = step("Birth correction", 4), step("Density surface", 5)


@dataclass(frozen=True, kw_only=True)
class TableOptions(ColumnOptions):
    """How to read a table of counts.

    Parameters
    ----------
    empty_counts
        What an empty count means. Without this it is an error, except in the WestIce layout, where it is zero.
    positions
        How to read a position such as 71.58. Needed only where it could be either.
    longitudes
        The side of Greenwich, for longitudes written without a sign.
    height_unit
        The unit of the height column, if its heading does not say.
    crs
        The coordinate system of positions that are not degrees (EPSG:32628), in columns x and y.
    """

    empty_counts: Annotated[Literal["zero", "unread"] | None, TABLES] = None
    positions: Annotated[Literal["decimal", "degrees.minutes"] | None, TABLES] = None
    longitudes: Annotated[Literal["west", "east"] | None, TABLES] = None
    height_unit: Annotated[Literal["m", "ft"] | None, TABLES] = None
    crs: Annotated[str | None, TABLES] = None


@dataclass(frozen=True, kw_only=True)
class FlightOptions(TableOptions):
    """How the photos were taken.

    Parameters
    ----------
    spacing
        The distance between transects, with its unit (3nm, 5.5km), or 'measured' to take it from their positions.
    camera
        A camera's name (ultracam-xp), or its focal length and sensor sides along and across (100.5,67.86,103.86).
    footprint
        A photo's sides on the ice in metres, along x across (260x347).
    photo_area
        A photo's area (0.109km2), where its sides are not known.
    height
        The stated flying height. Logged heights are checked against it; it is used only where there are none.
    height_offset
        An amount to add to every logged height (-40m).
    date
        The day of the photos (2012-03-28), with the time if you wish. A date alone means noon.
    on_ice
        The share of the season's pups on the ice and its SE (0.99,0.0001), in place of staging.
    region
        A polygon layer to sum over, in place of the surveyed strips.
    ice_mask
        A raster that is 0 on water and above 0 on ice. 'ice.nc#concentration' names a variable.
    covariate
        A raster whose values may explain the density. Give as many as you like.
    transects
        Use only these transects of the table (1..19,24).
    stratum_area
        The stratum's area (4500km2), for the ratio estimator. The spacing is then not needed.
    beacons
        A table of time, position and beacon, by which the lines are moved with the ice.
    drift
        In place of beacons: the ice's speed, the bearing that it went towards, and any SE (0.4kn,200,0.1kn).
    reader_slope
        A published slope of true on read counts, and its SE (1.018,0.0032), in place of the regressions.
    multiply_by
        A named factor and its SE: --multiply-by.early-deaths 1.03,0.01.
    divide_by
        A named share that was seen, and its SE: --divide-by.detection 0.95,0.02.
    """

    spacing: Annotated[Length | None, NEEDED] = None
    camera: Annotated[Numbers | None, SIZE] = None
    footprint: Annotated[Numbers | None, SIZE] = None
    photo_area: Annotated[Length | None, SIZE] = None
    height: Annotated[Length | None, SIZE] = None
    height_offset: Annotated[Length | None, Parameter(allow_leading_hyphen=True), SIZE] = None
    date: Annotated[str | dt.datetime | dt.date | None, BIRTHS] = None
    on_ice: Annotated[Numbers | None, BIRTHS] = None
    region: Annotated[Source | None, SURFACE] = None
    ice_mask: Annotated[File | None, SURFACE] = None
    covariate: Annotated[Many, SURFACE] = ()
    transects: Annotated[Many, GEOMETRY] = ()
    stratum_area: Annotated[Length | None, GEOMETRY] = None
    beacons: Annotated[Source | None, DRIFT] = None
    drift: Annotated[Numbers | None, DRIFT] = None
    reader_slope: Annotated[Numbers | None, READERS] = None
    multiply_by: Annotated[Named, FACTORS] = field(default_factory=dict)
    divide_by: Annotated[Named, FACTORS] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class CountOptions(FlightOptions, Scrutiny):
    """How counts become pups on the ice.

    Parameters
    ----------
    species
        harp, hooded, or a .toml file that describes your own.
    earth_radius
        Measure on a sphere of this radius (6360km) and not on WGS84.
    length
        Measure a transect between the centres of its end photos (as published), or between their outer edges.
    remove_gaps
        Leave stretches where the camera was off out of a transect's length.
    overlap
        Count overlapping ground once. Use --no-overlap if pups on two photos were counted on both.
    readers
        Fit a regression for each reader, one for all, or none.
    intercept
        Keep a reader regression's intercept if it is significant and checked empty photos bear it out (auto), always,
        never, or if it is significant.
    reader_variance
        Reading error: the same on every photo (as published), growing with the count, or by bootstrap.
    reference_reader
        The reader whose counts stand as the truth where there is no agreed count.
    rereads
        A filled re-read sheet, whose counts are added to the photo table.
    footprints
        The table of footprints that 'whitecoat images' measured.
    seed
        The seed of any random numbers.
    """

    species: Annotated[File, NEEDED] = "harp"
    earth_radius: Annotated[Length | None, GEOMETRY] = None
    length: Annotated[Literal["centres", "edges"] | None, GEOMETRY] = None
    remove_gaps: Annotated[bool, GEOMETRY] = False
    overlap: Annotated[bool, Parameter(negative="--no-overlap"), GEOMETRY] = True
    readers: Annotated[Literal["each", "pooled", "none"], READERS] = "each"
    intercept: Annotated[Literal["auto", "keep", "drop", "significant"], READERS] = "auto"
    reader_variance: Annotated[Literal["constant", "count", "bootstrap"] | None, READERS] = None
    reference_reader: Annotated[str | None, READERS] = None
    rereads: Annotated[Source | None, READERS] = None
    footprints: Annotated[Source | None, SIZE] = None
    seed: Annotated[Seed, READERS] = 1


@dataclass(frozen=True, kw_only=True)
class SurveyOptions(CountOptions):
    """The settings of a survey.

    Parameters
    ----------
    preset
        The published method, or the one that does best in simulation. Any other setting overrules it.
    method
        Estimate from the transects, or from a density surface (gam).
    variance
        The transect estimate's sampling variance. The published one is serial.
    interval
        Set the log-normal interval by the normal distribution (as published), or by Student's t.
    repeat_weights
        Weight the repeats of one ground by the share of it that each searched, or by the inverse of their variances.
    basis
        The basis sizes to average over.
    family
        The counts under a density surface: quasi-Poisson, or negative binomial.
    staging
        A table of pups by stage and date.
    empty_stages
        What an empty cell of the staging means: no pups, or that they were counted with the next class.
    births
        A normal birth curve (as published), an average over many shapes (averaged), or a spline of no set shape (gam).
    births_variance
        By default Q's SE allows for other shapes and for each staging day's own error. fitted-curve leaves them to the
        one curve's fit, which is too narrow.
    births_from
        Another year's results.json, whose spread of births is borrowed. One staging day is then enough.
    birth_sd
        The same, given outright as the SD in days and its SE (1.12,0.37).
    patches
        Fit one birth curve to all staged patches, or one to each.
    patch_shares
        Each patch's share of the season's births (--patch-shares.A 0.05), where they are fitted apart but flown as one.
    stage_days
        The mean length of each stage in days (2.4,4.42,11.39), in place of the species' own.
    stage_shape
        The gamma shape of the stage lengths, in place of the species' own.
    stage_cv
        The CV of each stage's mean length (0.1), carried into the SE. By default the lengths are taken as exact.
    year
        The year of the survey, where no date is given.
    """

    preset: Annotated[Literal["published", "recommended"], NEEDED] = "published"
    method: Annotated[Literal["transect", "gam"], SURFACE] = "transect"
    variance: Annotated[
        Literal["serial", "second-difference", "third-difference", "random", "along-line"] | None, GEOMETRY
    ] = None
    interval: Annotated[Literal["normal", "t"] | None, GEOMETRY] = None
    repeat_weights: Annotated[Literal["effort", "inverse-variance"], GEOMETRY] = "effort"
    basis: Annotated[Numbers, SURFACE] = "30,60,120"
    family: Annotated[Literal["poisson", "negative-binomial"], SURFACE] = "poisson"
    staging: Annotated[Source | None, BIRTHS] = None
    empty_stages: Annotated[Literal["zero", "merged"] | None, BIRTHS] = None
    births: Annotated[Literal["normal", "averaged", "gam"] | None, BIRTHS] = None
    births_variance: Annotated[Literal["auto", "fitted-curve"] | None, BIRTHS] = None
    births_from: Annotated[ResultsSource | None, BIRTHS] = None
    birth_sd: Annotated[Numbers | None, BIRTHS] = None
    patches: Annotated[Literal["pooled", "apart"], BIRTHS] = "pooled"
    patch_shares: Annotated[dict[str, float], BIRTHS] = field(default_factory=dict)
    stage_days: Annotated[Numbers | None, BIRTHS] = None
    stage_shape: Annotated[float | None, BIRTHS] = None
    stage_cv: Annotated[float, BIRTHS] = 0.0
    year: Annotated[int | None, WHOLE, BIRTHS] = None


@dataclass(frozen=True, kw_only=True)
class ReadersOptions(CountOptions):
    """The settings of a review of the readers.

    Parameters
    ----------
    plan
        Choose this many photos to check next, and write a sheet for them.
    """

    plan: Annotated[int, WHOLE, READERS] = 0


@dataclass(frozen=True, kw_only=True)
class StratumSection(FlightOptions):
    """One [[survey.strata]] entry. What it leaves out, it takes from [survey]."""

    counts: Source
    name: str = ""
    patch: str = ""
    repeat: str = ""
    stratum: str = ""


@dataclass(frozen=True, kw_only=True)
class SurveySection(SurveyOptions):
    """The [survey] section: one table of counts, or several strata.

    Parameters
    ----------
    counts
        A photo table or a transect table.
    strata
        In place of counts, a dictionary for each stratum, with the keys of a project's [[survey.strata]].
    """

    counts: Source | None = field(default=None, kw_only=False)
    if TYPE_CHECKING:
        strata: Sequence[Any] = ()
    else:
        strata: tuple[StratumSection, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ReadersSettings(ReadersOptions):
    """A review of the readers.

    Parameters
    ----------
    counts
        A photo table.
    """

    counts: Source = field(kw_only=False)
