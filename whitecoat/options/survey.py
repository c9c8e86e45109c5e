"""Every setting, written once: as a flag, as a key in a project file, and as a keyword in Python."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Annotated, Literal

from annotated_types import Ge, Le
from cyclopts import Parameter

Length = str | float
Seed = Annotated[int, Ge(0)]


def listed(values: tuple[str, ...]) -> tuple[str, ...]:
    """Take a repeated flag and a list with commas alike."""
    return tuple(part.strip() for value in values for part in value.split(",") if part.strip())


class Options:
    """A set of settings in which an unknown key is an error."""

    __pydantic_config__ = {"extra": "forbid", "coerce_numbers_to_str": True, "allow_inf_nan": False}  # noqa: RUF012


@dataclass(frozen=True, kw_only=True)
class TableOptions(Options):
    """How to read a table of counts.

    Parameters
    ----------
    columns
        Your headings for our columns, as in --columns.count "Pups seen". Start with 'staging.' for the staging table.
    empty_counts
        What an empty count means. Without this it is an error, except in the WestIce layout, where it is zero.
    positions
        How to read a position such as 71.58. Needed only where it could be either.
    longitudes
        The side of Greenwich, for longitudes written without a sign.
    height_unit
        The unit of the height column, if its heading does not say.
    """

    columns: dict[str, str] = field(default_factory=dict)
    empty_counts: Literal["zero", "unread"] | None = None
    positions: Literal["decimal", "degrees.minutes"] | None = None
    longitudes: Literal["west", "east"] | None = None
    height_unit: Literal["m", "ft"] | None = None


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
        Density surface: a polygon layer to sum over, in place of the surveyed strips.
    ice_mask
        Density surface: a raster that is 0 on water and above 0 on ice.
    covariate
        Density surface: a raster whose values may explain the density. Give as many as you like.
    """

    spacing: Length | None = None
    camera: str | None = None
    footprint: str | None = None
    photo_area: Length | None = None
    height: Length | None = None
    height_offset: Annotated[Length | None, Parameter(allow_leading_hyphen=True)] = None
    date: str | dt.datetime | dt.date | None = None
    on_ice: str | None = None
    region: str | None = None
    ice_mask: str | None = None
    covariate: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class CountOptions(FlightOptions):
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

    species: str = "harp"
    earth_radius: Length | None = None
    length: Literal["centres", "edges"] = "centres"
    remove_gaps: bool = False
    overlap: Annotated[bool, Parameter(negative="--no-overlap")] = True
    readers: Literal["each", "pooled", "none"] = "each"
    intercept: Literal["auto", "keep", "drop"] = "auto"
    reader_variance: Literal["constant", "count", "bootstrap"] = "constant"
    reference_reader: str | None = None
    rereads: str | None = None
    footprints: str | None = None
    seed: Seed = 1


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
        Density surface: the basis sizes to average over.
    staging
        A table of pups by stage and date.
    births
        A normal birth curve, or a spline that assumes no shape (gam).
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
    year
        The year of the survey, where no date is given.
    """

    method: Literal["transect", "gam"] = "transect"
    variance: Literal["serial", "second-difference", "third-difference", "random"] = "serial"
    basis: str = "30,60,120"
    staging: str | None = None
    births: Literal["normal", "gam"] = "normal"
    births_from: str | None = None
    birth_sd: str | None = None
    patches: Literal["pooled", "apart"] = "pooled"
    patch_shares: dict[str, float] = field(default_factory=dict)
    stage_days: str | None = None
    stage_shape: float | None = None
    year: int | None = None


@dataclass(frozen=True, kw_only=True)
class ReadersOptions(CountOptions):
    """The settings of a review of the readers.

    Parameters
    ----------
    plan
        Choose this many photos to check next, and write a sheet for them.
    """

    plan: int = 0


@dataclass(frozen=True, kw_only=True)
class ImageOptions(Options):
    """How images are set against each other.

    Parameters
    ----------
    register
        Find each frame's overlap with the one before from the ice itself, where the georeferencing is coarse.
    search
        How far the georeferencing of two neighbours may be out.
    """

    register: bool = False
    search: Length = "30m"


@dataclass(frozen=True, kw_only=True)
class MarksOptions(ImageOptions):
    """The settings for counting marks.

    Parameters
    ----------
    photos
        A table of all photos that were read, with their transects, readers and check readers.
    images
        The folder of GeoTIFFs that were marked.
    distance
        Two marks within this distance (1m, or 30px) are the same pup.
    decisions
        The file saved from the review page, which gives the agreed counts.
    """

    photos: str | None = None
    images: str | None = None
    distance: Length = "1m"
    decisions: str | None = None


@dataclass(frozen=True, kw_only=True)
class AssessOptions(Options):
    """The settings of an assessment.

    Parameters
    ----------
    model
        The population model.
    through
        Drop all data after this year.
    survey
        The results.json of a survey, whose estimate enters the stock.
    survey_year
        That survey's year, if its results do not say.
    rules
        Harvest rules: ices, pbr, asms, revised-asms, positive-growth, replacement-yield, reduce, or all.
    abundance
        Whether reference points and rules count the pups (total), or not (one-plus).
    horizon
        Years to project. By default 10, or what a rule itself lays down.
    probability
        The probability that a rule asks for. By default the rule's own.
    pup_share
        The share of pups in future catches. By default as in the last five years.
    future_fecundity
        The 'last' observed fecundity, the 'mean' of those observed (as in rSPAMM), or a number.
    n70_rule
        Which reading of the N70 rule is named n70. The others are listed beside it.
    rebuild
        Whether a stock that rebuilds under an ASMS rule must be above N70 in the last year, or reach it in any.
    recovery_factor
        PBR's recovery factor.
    r_max
        PBR's highest growth rate, or 'model' for the model's own.
    catch
        A yearly catch of your own to project (15000), or one year by year (20000/15000/10000). Name it with name=.
    target
        The total that the rule 'reduce' aims for.
    reduce_years
        The years in which to reach that target.
    limit
        The total to stay above after the reduction. By default Nlim.
    scenario
        The future to project: A or B for dfo2016; recent-ice or declining-ice for ipm. By default the first.
    catch_table
        Add the model's table of catches, by scenario, pup share and rule.
    model_settings
        A model's own settings, as in --model-settings.pup_mortality_ratio 3. The manual lists them.
    draws
        ipm and dfo2016: the number of posterior draws (8,000) or of resamples (10,000).
    fit
        ipm: the posterior.nc of an earlier run, so that the advice needs no sampling.
    fill_covariates
        ipm: take the years that a covariate lacks as average.
    vary_pup_share
        ipm: fit again with these pup shares (0,0.4) in the catch whose share is a guess.
    diagnostics
        ICES model: residuals, profile, retro, leave-out, sensitivity, new-survey, self-test, or all of those; and mcmc.
    peels
        The number of years that retro peels off.
    survey_error
        ICES model: the distribution of survey errors.
    extra_variance
        ICES model: estimate a CV that is added to every survey's own.
    survey_bias
        ICES model: estimate a bias factor for the surveys of a method (mark-recapture) or of some years (1983-1991).
    uncertain_fecundity
        ICES model: let each fecundity vary by its SD.
    density_dependence
        ICES model: let pup survival fall as the stock grows.
    seed
        The seed of any random numbers.
    """

    model: Literal["ices", "dfo2016", "roff-bowen", "ipm"] = "ices"
    through: int | None = None
    survey: str | None = None
    survey_year: int | None = None
    rules: tuple[str, ...] = ()
    abundance: Literal["total", "one-plus"] = "total"
    horizon: int | None = None
    probability: float | None = None
    pup_share: float | None = None
    future_fecundity: str = "last"
    n70_rule: Literal["interval", "one-sided", "ratio", "one-plus-ratio"] = "interval"
    rebuild: Literal["last-year", "any-year"] = "last-year"
    recovery_factor: float = 0.5
    r_max: str = "0.12"
    catch: tuple[str, ...] = ()
    target: float | None = None
    reduce_years: int = 10
    limit: float | None = None
    scenario: str = ""
    catch_table: bool = False
    model_settings: dict[str, str] = field(default_factory=dict)
    draws: int | None = None
    fit: str | None = None
    fill_covariates: bool = False
    vary_pup_share: tuple[str, ...] = ()
    diagnostics: tuple[str, ...] = ()
    peels: int = 5
    survey_error: Literal["normal", "lognormal"] = "normal"
    extra_variance: bool = False
    survey_bias: tuple[str, ...] = ()
    uncertain_fecundity: bool = False
    density_dependence: bool = False
    seed: Seed = 1


@dataclass(frozen=True, kw_only=True)
class WorkerOptions(Options):
    """Where a long study runs. Its results do not depend on this.

    Parameters
    ----------
    workers
        The number of processes. By default one for each core.
    cluster
        The address of a Dask scheduler to run on.
    seed
        The seed of the random numbers.
    """

    workers: int | None = None
    cluster: str | None = None
    seed: Seed = 1


@dataclass(frozen=True, kw_only=True)
class SimulateOptions(WorkerOptions):
    """The settings of a simulation study.

    Parameters
    ----------
    study
        Test the estimators of pup production (coverage), or the two birth curves (births).
    runs
        Runs of each case. By default 1,000 for coverage and 200 otherwise.
    surface_runs
        Runs of the density surface. By default a fifth of the runs.
    pattern
        The patches to try: clustered (like 2012's), smooth or patchy. By default all.
    species
        harp or hooded.
    past
        A past survey's results.json. Designs for a patch like it are then compared.
    spacing
        Planning: the spacings to try (2nm,3nm,5nm).
    share_read
        Planning: the shares of photos to read (1,0.5).
    rereads
        Planning: the numbers of photos to check for each reader (25,50,100).
    """

    study: Literal["coverage", "births"] = "coverage"
    runs: int | None = None
    surface_runs: int | None = None
    pattern: tuple[str, ...] = ()
    species: str = "harp"
    past: str | None = None
    spacing: tuple[str, ...] = ()
    share_read: tuple[str, ...] = ()
    rereads: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class TrialsOptions(WorkerOptions):
    """The settings of robustness trials.

    Parameters
    ----------
    rules
        Close the loop with these harvest rules: constant, pbr, ices, asms. On your own stock, all by default.
    scenarios
        A table of your own scenarios.
    only
        Run only these scenarios (A0,A3).
    runs
        True stocks for each scenario.
    estimates
        Without rules: assessments of each true stock.
    years
        Years to run. By default 14 for the published design, and 30 on your own stock.
    pup_share
        The share of pups in future catches.
    catch
        The constant catch. On your own stock, the current catch by default.
    survey_bias
        All surveys are too high by this share (0.2), or too low (-0.2).
    survey_every
        Years between surveys. By default 5.
    survey_cv
        The CV of future surveys. On your own stock, that of its last survey by default.
    mortality
        A factor on future natural mortality.
    pup_mortality
        A further factor for the pups.
    reported
        The share of the catch that is reported.
    """

    rules: tuple[str, ...] = ()
    scenarios: str | None = None
    only: tuple[str, ...] = ()
    runs: int = 100
    estimates: int = 100
    years: int | None = None
    pup_share: Annotated[float, Ge(0), Le(1)] | None = None
    catch: float | None = None
    survey_bias: float | None = None
    survey_every: int | None = None
    survey_cv: float | None = None
    mortality: float | None = None
    pup_mortality: float | None = None
    reported: float | None = None
