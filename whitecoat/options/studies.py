"""The settings of simulation studies and robustness trials."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from annotated_types import Ge, Le

from .base import (
    WHOLE,
    Animals,
    ColumnOptions,
    File,
    Many,
    Named,
    ResultsSource,
    Scrutiny,
    Seed,
    Source,
    StockSource,
)


@dataclass(frozen=True, kw_only=True)
class WorkerOptions(Scrutiny):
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

    workers: Annotated[int | None, WHOLE] = None
    cluster: str | None = None
    seed: Seed = 1


@dataclass(frozen=True, kw_only=True)
class SimulateOptions(WorkerOptions):
    """The settings of a simulation study.

    Parameters
    ----------
    study
        Test the estimators of pup production (coverage), the birth curves (births), the correction of machine counts
        (detectors), or the state-space model.
    runs
        Runs of each case. By default 1,000 for coverage and 200 otherwise.
    surface_runs
        Runs of the density surface. By default a fifth of the runs.
    pattern
        The ice to try: clustered (like 2012's), smooth, patchy, bands-along or bands-across. By default all.
    lines
        The numbers of lines to fly over it. By default 27, 10 and 5; or 27 alone with a pattern.
    cases
        Try kinds of ice, seasons, or flights with repeats and drift. By default all; or ice with a pattern or lines.
    species
        harp, hooded or a .toml file.
    past
        A past survey's results.json. Designs for a patch like it are then compared.
    spacing
        Planning: the spacings to try (2nm,3nm,5nm).
    share_read
        Planning: the shares of photos to read (1,0.5).
    rereads
        Planning: the numbers of photos to check for each reader (25,50,100).
    """

    study: Literal["coverage", "births", "detectors", "state-space"] = "coverage"
    runs: Annotated[int | None, WHOLE] = None
    surface_runs: Annotated[int | None, WHOLE] = None
    pattern: Many = ()
    lines: Many = ()
    cases: Many = ()
    species: File = "harp"
    past: ResultsSource | None = None
    spacing: Many = ()
    share_read: Many = ()
    rereads: Many = ()


@dataclass(frozen=True, kw_only=True)
class TrialsOptions(WorkerOptions, ColumnOptions):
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
    true_gamma
        Without a stock or rules: hold the true ratio of pup to adult mortality at this value, in place of
        estimating it. 3 comes nearer to the printed results, and was chosen after seeing them.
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
    species
        harp, hooded or a .toml file, where the stock's stock.toml does not say.
    truth
        The model of your stock's true course. That of state-space has process error; the ICES model still assesses it.
    model_settings
        The state-space truth's own settings, as in --model-settings.start_year 1960.
    survey_scale
        With that truth: the surveys whose SEs get an estimated factor, in the truth and in its assessments.
    """

    rules: Many = ()
    scenarios: Source | None = None
    only: Many = ()
    runs: Annotated[int, WHOLE] = 100
    estimates: Annotated[int, WHOLE] = 100
    true_gamma: Annotated[float, Ge(1), Le(5)] | None = None
    years: Annotated[int | None, WHOLE] = None
    pup_share: Annotated[float, Ge(0), Le(1)] | None = None
    catch: Animals | None = None
    survey_bias: float | None = None
    survey_every: Annotated[int | None, WHOLE] = None
    survey_cv: float | None = None
    mortality: float | None = None
    pup_mortality: float | None = None
    reported: float | None = None
    species: File | None = None
    truth: Literal["ices", "state-space"] = "ices"
    model_settings: Named = field(default_factory=dict)
    survey_scale: Many = ()


@dataclass(frozen=True, kw_only=True)
class _Resumable:
    """A study that can be stopped.

    Parameters
    ----------
    resume
        A folder in which finished parts are kept, so that a run that is stopped can go on.
    """

    resume: File | None = None


@dataclass(frozen=True, kw_only=True)
class SimulateSettings(SimulateOptions, _Resumable):
    """A simulation study."""


@dataclass(frozen=True, kw_only=True)
class TrialsSettings(TrialsOptions, _Resumable):
    """Robustness trials.

    Parameters
    ----------
    stock
        A stock to manage in a closed loop. Without one, the trials are those of Leaper & Matthews.
    """

    stock: StockSource | None = field(default=None, kw_only=False)
