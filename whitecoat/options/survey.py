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
    Numbers,
    ResultsSource,
    Scrutiny,
    Seed,
    Source,
    step,
)

SIZE = step("Photo size (needed, unless the table has areas)", 1)
GEOMETRY, READERS = step("Transects", 2), step("Reader correction", 3)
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
    """

    empty_counts: Annotated[Literal["zero", "unread"] | None, TABLES] = None
    positions: Annotated[Literal["decimal", "degrees.minutes"] | None, TABLES] = None
    longitudes: Annotated[Literal["west", "east"] | None, TABLES] = None
    height_unit: Annotated[Literal["m", "ft"] | None, TABLES] = None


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


@dataclass(frozen=True, kw_only=True)
class CountOptions(FlightOptions, Scrutiny):
    """How counts become pups on the ice.

    Parameters
    ----------
    species
        harp or hooded.
    earth_radius
        Measure on a sphere of this radius (6360km) and not on WGS84.
    length
        Measure a transect between the centres of its end photos, or between their outer edges.
    remove_gaps
        Leave stretches where the camera was off out of a transect's length.
    overlap
        Count overlapping ground once. Use --no-overlap if pups on two photos were counted on both.
    readers
        Fit a regression for each reader, one for all, or none.
    intercept
        Keep a reader regression's intercept if it is significant at 5% (auto), always, or never.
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

    species: Annotated[str, NEEDED] = "harp"
    earth_radius: Annotated[Length | None, GEOMETRY] = None
    length: Annotated[Literal["centres", "edges"], GEOMETRY] = "centres"
    remove_gaps: Annotated[bool, GEOMETRY] = False
    overlap: Annotated[bool, Parameter(negative="--no-overlap"), GEOMETRY] = True
    readers: Annotated[Literal["each", "pooled", "none"], READERS] = "each"
    intercept: Annotated[Literal["auto", "keep", "drop"], READERS] = "auto"
    reader_variance: Annotated[Literal["constant", "count", "bootstrap"], READERS] = "constant"
    reference_reader: Annotated[str | None, READERS] = None
    rereads: Annotated[Source | None, READERS] = None
    footprints: Annotated[Source | None, SIZE] = None
    seed: Annotated[Seed, READERS] = 1


@dataclass(frozen=True, kw_only=True)
class SurveyOptions(CountOptions):
    """The settings of a survey.

    Parameters
    ----------
    method
        Estimate from the transects, or from a density surface (gam).
    variance
        The transect estimate's sampling variance. The default is the published one.
    basis
        The basis sizes to average over.
    staging
        A table of pups by stage and date.
    births
        A normal birth curve, an average over curves of many shapes (averaged), or a spline that assumes no shape (gam).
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
        Each patch's share of the pups (--patch-shares.A 0.05), where patches are fitted apart but flown as one.
    stage_days
        The mean length of each stage in days (2.4,4.42,11.39), in place of the species' own.
    stage_shape
        The gamma shape of the stage lengths, in place of the species' own.
    stage_cv
        The CV of each stage's mean length (0.1), carried into the SE. By default the lengths are taken as exact.
    year
        The year of the survey, where no date is given.
    """

    method: Annotated[Literal["transect", "gam"], SURFACE] = "transect"
    variance: Annotated[Literal["serial", "second-difference", "third-difference", "random"], GEOMETRY] = "serial"
    basis: Annotated[Numbers, SURFACE] = "30,60,120"
    staging: Annotated[Source | None, BIRTHS] = None
    births: Annotated[Literal["normal", "averaged", "gam"], BIRTHS] = "normal"
    births_variance: Annotated[Literal["auto", "fitted-curve"], BIRTHS] = "auto"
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
