"""A stock's tables as the arrays that the integrated model reads."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import StockError
from ..findings import Finding, note, warning
from ..numerics.arrays import Floats, Mask
from ..stock.history import Stock
from ..stock.removals import Removals
from .covariates import Covariates, covariates, spans
from .rates import AGES, FIRST_BREEDING, FULL_BREEDING
from .settings import Ipm

YOUNGEST_SAMPLED = 5  # younger seals are not sampled fairly


@dataclass(frozen=True, kw_only=True)
class Observations:
    """Rows count from the first catch year, and run through the year after the last.

    `climate` starts a year earlier, since it acts on the next year's births. `ice` is [year, index],
    `area_shares` is [year, area] with NaN where no survey gave them, and catches are [source, year].
    `hidden` is the most animals of the other age that a pup share rounded to 0 or 1 may hide, and elsewhere 0.
    `measured` marks the catch years that have every covariate.
    """

    years: Floats
    removals: Removals
    survey_rows: Floats
    survey_pups: Floats
    survey_se: Floats
    pregnancy: Floats  # row, age, sampled, pregnant
    age_rows: Floats
    age_counts: Floats
    catch: Floats
    pup_catch: Floats
    catch_cv: Floats
    catch_precision: Floats
    share_precision: Floats
    hidden: Floats
    climate: Floats
    has_climate: bool
    ice: Floats
    ice_names: tuple[str, ...]
    area_index: Floats
    area_shares: Floats
    measured: Mask
    covariates: Covariates
    findings: tuple[Finding, ...]

    def fingerprint(self, model: Ipm) -> str:
        """Give a hash of all that the posterior depends on."""
        # Where rounding hides nothing, the hash is that of fits which were saved with every share taken as exact.
        values = [value for name, value in vars(self).items() if name != "hidden" or value.any()]
        arrays = [value for value in (*values, self.removals.recovered) if isinstance(value, np.ndarray)]
        settings = repr((sorted(model.priors.items()), model.area_shares, model.area_precision, self.ice_names))
        return hashlib.sha256(
            " ".join(f"{x:.6g}" for array in arrays for x in array.ravel().astype(float)).encode() + settings.encode()
        ).hexdigest()


def _hidden(stock: Stock, sources: tuple[str, ...], step: float, findings: list[Finding]) -> Floats:
    """Give the most animals that each pup share of 0 or 1 may have rounded away, as [source, year]."""
    if not 0 <= step <= 0.1:
        raise StockError(f"share_rounding must be from 0 to 0.1, such as 0.01 for two decimals, not {step:g}.")
    hidden = np.zeros((len(sources), stock.advice_year - stock.first_year), int)
    for row in (row for row in stock.removals if row.pup_share in (0, 1)):
        hidden[sources.index(row.source), row.year - stock.first_year] = round(row.reported) * step / 2 + 1e-9
    if hidden.any():
        listed = "; ".join(
            f"{source} in {spans(stock.first_year + np.flatnonzero(row))}"
            for source, row in zip(sources, hidden, strict=True)
            if row.any()
        )
        text = (
            f"A pup share of 0 or 1 is taken as rounded, so up to {100 * step / 2:g}% of that catch may be of the "
            f"other age: {listed}. If those shares are exact, set the model setting share_rounding to 0."
        )
        findings.append(note("share-rounded", text, "removals"))
    return hidden


def observations(stock: Stock, model: Ipm) -> Observations:
    """Arrange a stock's data, and say what is left out or filled in."""
    if not (stock.removals and stock.pregnancy and stock.age_samples):
        raise StockError("The integrated model needs removals by source, pregnancy samples and age samples.")
    years, removals, findings = np.arange(stock.first_year, stock.advice_year + 1), Removals.of(stock), list[Finding]()
    first, last = int(years[0]), int(years[-1])
    if outside := [row.year for row in (*stock.pregnancy, *stock.age_samples) if not first <= row.year <= last]:
        findings.append(
            warning(
                "rows-outside-years",
                f"{len(outside)} rows of samples lie outside {first} to {last}, and are not used.",
                "pregnancy and age_samples",
            )
        )
    pregnancy = [
        (r.year - first, min(r.age, FULL_BREEDING), r.sampled, r.pregnant)
        for r in stock.pregnancy
        if first <= r.year <= last and r.age >= FIRST_BREEDING and r.sampled
    ]
    counts = np.zeros((len(years), AGES + 1))
    for row in (row for row in stock.age_samples if first <= row.year <= last):
        counts[row.year - first, min(row.age, AGES)] += row.animals
    age_rows = np.flatnonzero(counts[:, YOUNGEST_SAMPLED:].any(axis=1))
    if not pregnancy or not len(age_rows):
        raise StockError(
            "The integrated model needs pregnancy samples of ages 4 and over, and age samples of ages 5 and over."
        )
    cv, share_precision = np.zeros((2, len(removals.sources), len(years) - 1))
    for row in stock.removals:
        cell = removals.sources.index(row.source), row.year - first
        cv[cell], share_precision[cell] = (
            model.catch_cv[row.total_uncertainty],
            model.share_precision[row.share_uncertainty],
        )
    catch = removals.reported.sum(axis=1).round()
    series = covariates(stock, model, years, findings)
    (climate, ice), ice_names = series.filled(model.fill_with), series.ice_names
    areas = list(model.area_ice)
    shares = np.full((len(years) - 1, len(areas)), np.nan)
    for survey in (survey for survey in stock.surveys if survey.areas and survey.year < last and ice_names):
        named = {name.lower().replace(" ", "_"): pups for name, pups in survey.areas}
        if set(named) <= set(areas):
            shares[survey.year - first] = np.array([named.get(area, 0) for area in areas]) / sum(named.values())
        else:
            findings.append(
                warning(
                    "areas-unused",
                    f"The areas of the {survey.year} survey are not among {', '.join(areas)}, so its "
                    "division among them is not used.",
                    f"surveys, {survey.year}",
                )
            )
    return Observations(
        years=years,
        removals=removals,
        survey_rows=np.array([survey.year - first for survey in stock.surveys]),
        survey_pups=np.array([survey.estimate for survey in stock.surveys], float),
        survey_se=np.array([survey.se for survey in stock.surveys], float),
        pregnancy=np.array(pregnancy, int).T,
        age_rows=age_rows,
        age_counts=counts[age_rows, YOUNGEST_SAMPLED:],
        catch=catch,
        pup_catch=np.minimum(removals.reported[:, 0].round(), catch),
        catch_cv=cv,
        # Eq. 32 at the reported catch. It turns negative for small ones, so it is held to at most 4 / CV².
        catch_precision=1 / np.maximum(cv**2 - 1 / np.maximum(catch, 1), cv**2 / 4),
        share_precision=share_precision,
        hidden=_hidden(stock, removals.sources, model.share_rounding, findings),
        climate=climate,
        has_climate=bool(stock.climate),
        ice=ice,
        ice_names=ice_names,
        area_index=np.array([ice_names.index(name) for name in model.area_ice.values()] if ice_names else [], int),
        area_shares=shares,
        measured=np.isfinite(series.climate[1:] + series.ice.sum(axis=1)),
        covariates=series,
        findings=tuple(findings),
    )


def ice_anomalies(
    cover: Sequence[tuple[int, str, str, float]], baseline: tuple[int, int] = (1969, 2000)
) -> list[tuple[int, str, float]]:
    """Turn rows of (year, area, period, ice cover) into rows of (year, area, anomaly) (eq. 1).

    >>> ice_anomalies([(1969, "gulf", "", 1), (1970, "gulf", "", 2), (1971, "gulf", "", 3), (2010, "gulf", "", 0.5)])[3]
    (2010, 'gulf', -1.5)
    """
    scores: dict[tuple[int, str], list[float]] = {}
    series = dict.fromkeys(row[1:3] for row in cover)
    for area, period in series:
        values = {int(row[0]): row[3] for row in cover if row[1:3] == (area, period)}
        base = [value for year, value in values.items() if baseline[0] <= year <= baseline[1]]
        if len(set(base)) < 2:
            raise StockError(
                f"The ice cover of {area} needs differing values in the baseline years, {baseline[0]} to {baseline[1]}."
            )
        for year, value in values.items():
            scores.setdefault((year, area), []).append(float((value - np.mean(base)) / np.std(base, ddof=1)))
    for (year, area), found in scores.items():
        if len(found) < sum(name == area for name, _ in series):
            raise StockError(f"The ice cover of {area} lacks a period in {year}.")
    return [(year, area, sum(found) / len(found)) for (year, area), found in scores.items()]
