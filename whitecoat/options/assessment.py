"""The settings of an assessment."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from .base import (
    WHOLE,
    Animals,
    ColumnOptions,
    File,
    Many,
    Named,
    Numbers,
    ResultsSource,
    Scrutiny,
    Seed,
    StockSource,
    step,
)

DATA, MODEL, ADVICE = step("Data", 1), step("Model", 2), step("Advice", 3)
RULES = step("Single harvest rules", 4)
SPACE = step("The state-space model", 5.5)
ICES, IPM = step("The ICES and state-space models", 5), step("The integrated model (ipm)", 6)


@dataclass(frozen=True, kw_only=True)
class AssessOptions(ColumnOptions, Scrutiny):
    """The settings of an assessment.

    Parameters
    ----------
    model
        The population model.
    preset
        rspamm gives rSPAMM's results: mean fecundity, 15 years (14 for N70), no pups in the catch, and its Nmax.
    species
        harp, hooded or a .toml file, where the stock's stock.toml does not say.
    through
        Drop all data after this year.
    survey
        The results.json of a survey, whose estimate enters the stock.
    survey_year
        That survey's year, if its results do not say.
    rules
        Harvest rules: ices, pbr, asms, revised-asms, positive-growth, replacement-yield, reduce, or all.
    framework
        The management framework that says what is allowed. By default the stock's own, or else that of ICES.
    abundance
        Whether reference points and rules count the pups (total), or not (one-plus).
    horizon
        Years to project. By default 10, or what a rule itself lays down.
    probability
        The probability that a rule asks for. By default the rule's own.
    pup_share
        The share of pups in future catches. By default as in the last five years.
    future_fecundity
        The 'last' observed fecundity (the ICES model's default), the 'mean' of those observed, or a number.
    n70_rule
        Which reading of the N70 rule is named n70. The others are listed beside it.
    n70_horizon
        Years after which the N70 rule is judged. By default the horizon.
    nmax_through
        The last year that counts for Nmax: the advice year, which is the default, or the last catch year.
    rebuild
        A stock that rebuilds under an ASMS rule must be above N70 in the last year. any-year is not Canada's rule.
    stay_above
        Whether an ASMS rule judges staying above N70 on all years pooled, as Canada does, or in every year.
    pbr_cv
        A CV to impose on the abundance in PBR, such as 0.3. By default the model's own.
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
        ipm and dfo2016: the number of posterior draws (by default until converged) or of resamples (10,000).
    fit
        The posterior.nc of an earlier run, so that the advice needs no sampling.
    fill_covariates
        Take the years that a covariate lacks as average.
    vary_pup_share
        Fit again with these pup shares (0,0.4) in the catch whose share is a guess.
    diagnostics
        Residuals, profile, retro, leave-out, sensitivity, new-survey, self-test, or all of those; and mcmc.
    peels
        The number of years, and of surveys, that retro peels off.
    survey_error
        The distribution of survey errors.
    extra_variance
        Estimate a CV that is added to every survey's own.
    survey_bias
        Estimate a bias factor for the surveys of a method (mark-recapture) or of some years (1983-1991).
    survey_scale
        Estimate one factor on the SEs of the surveys of a method (mark-recapture) or of some years (1983-1991).
    uncertain_fecundity
        Let each fecundity vary by its SD.
    density_dependence
        Let pup survival fall as the stock grows.
    covariate
        A table of yearly series, or ICES standard-graph XML, that drives fecundity: [NAME=]FILE[:SERIES,SERIES].
    covariate_lag
        The years after which a covariate acts: one number for all, or NAME=1. By default 0.
    covariate_future
        A covariate after its last year: its 'mean' (the default), its 'last' value, or a number. For one, NAME=last.
    seed
        The seed of any random numbers.
    """

    model: Annotated[Literal["ices", "state-space", "dfo2016", "roff-bowen", "ipm"], MODEL] = "ices"
    preset: Annotated[Literal["rspamm"] | None, MODEL] = None
    species: Annotated[File | None, DATA] = None
    through: Annotated[int | None, WHOLE, DATA] = None
    survey: Annotated[ResultsSource | None, DATA] = None
    survey_year: Annotated[int | None, WHOLE, DATA] = None
    rules: Annotated[Many, ADVICE] = ()
    framework: Annotated[Literal["ices", "asms", "revised-asms"] | None, ADVICE] = None
    abundance: Annotated[Literal["total", "one-plus"], ADVICE] = "total"
    horizon: Annotated[int | None, WHOLE, ADVICE] = None
    probability: Annotated[float | None, ADVICE] = None
    pup_share: Annotated[float | None, ADVICE] = None
    future_fecundity: Annotated[Numbers | None, ADVICE] = None
    n70_rule: Annotated[Literal["interval", "one-sided", "ratio", "one-plus-ratio"], RULES] = "interval"
    n70_horizon: Annotated[int | None, WHOLE, RULES] = None
    nmax_through: Annotated[Literal["advice-year", "last-catch"] | None, RULES] = None
    rebuild: Annotated[Literal["last-year", "any-year"], RULES] = "last-year"
    stay_above: Annotated[Literal["pooled", "every-year"], RULES] = "pooled"
    recovery_factor: Annotated[float, RULES] = 0.5
    pbr_cv: Annotated[float | None, RULES] = None
    r_max: Annotated[Numbers, RULES] = "0.12"
    catch: Annotated[Many, ADVICE] = ()
    target: Annotated[Animals | None, RULES] = None
    reduce_years: Annotated[int, WHOLE, RULES] = 10
    limit: Annotated[Animals | None, RULES] = None
    scenario: Annotated[str, MODEL] = ""
    catch_table: Annotated[bool, ADVICE] = False
    model_settings: Annotated[Named, MODEL] = field(default_factory=dict)
    draws: Annotated[int | None, WHOLE, MODEL] = None
    fit: Annotated[File | None, IPM] = None
    fill_covariates: Annotated[bool, IPM] = False
    vary_pup_share: Annotated[Many, IPM] = ()
    diagnostics: Annotated[Many, ICES] = ()
    peels: Annotated[int, WHOLE, ICES] = 5
    survey_error: Annotated[Literal["normal", "lognormal"], ICES] = "normal"
    extra_variance: Annotated[bool, ICES] = False
    survey_bias: Annotated[Many, ICES] = ()
    survey_scale: Annotated[Many, ICES] = ()
    uncertain_fecundity: Annotated[bool, ICES] = False
    density_dependence: Annotated[bool, ICES] = False
    covariate: Annotated[Many, SPACE] = ()
    covariate_lag: Annotated[Many, SPACE] = ()
    covariate_future: Annotated[Many, SPACE] = ()
    seed: Annotated[Seed, MODEL] = 1


@dataclass(frozen=True)
class _OfStock:
    """A command on a stock.

    Parameters
    ----------
    stock
        A folder of tables (ours or the working group's), a workbook, or the name of a bundled stock. In Python
        it may be a mapping of each table's name to a DataFrame or a file, with any keys of stock.toml.
    """

    stock: StockSource


@dataclass(frozen=True, kw_only=True)
class AssessSection(AssessOptions, _OfStock):
    """The [assessment] section."""

    survey: ResultsSource | None = field(default=None, kw_only=False)


@dataclass(frozen=True, kw_only=True)
class CompareSettings(AssessOptions, _OfStock):
    """Several models on one stock.

    Parameters
    ----------
    models
        Any of ices, state-space, dfo2016, roff-bowen and ipm.
    """

    models: Many = field(default=("ices", "dfo2016", "roff-bowen"), kw_only=False)
