"""Checks of a fitted integrated model: predictions of its own data, leave-one-out, a hindcast, and causes of death."""

import warnings

import numpy as np
from scipy.special import betaln, gammaln, logsumexp

from ..numerics.arrays import Floats, value_of
from ..numerics.uncertainty import Draws, Estimate
from . import rates, states
from .observations import YOUNGEST_SAMPLED, Observations
from .results import DataCheck
from .states import Course, Unknowns

PARETO_LIMIT = 0.7


class Predictions:
    """The distribution of every observation (eq. 22-33), for each member."""

    def __init__(self, p: Unknowns, course: Course, seen: Observations) -> None:
        self.seen, self.eta, self.tau = seen, p["eta"], p["tau"]
        pup_hazard = course.hazard[0, np.minimum(seen.survey_rows, len(seen.years) - 2)]
        self.surveys = course.trajectory.pups[seen.survey_rows] * np.exp(-p["pi"] * pup_hazard)
        self.pregnancy = course.fecundity[seen.pregnancy[0], seen.pregnancy[1] - rates.FIRST_BREEDING]
        sampled = course.numbers[seen.age_rows, YOUNGEST_SAMPLED - 1 :]
        self.ages = sampled / sampled.sum(axis=1, keepdims=True)
        landed = np.exp(rates.OMEGA + p["harvest"]) * course.at_risk * seen.removals.recovered[..., None]
        self.catches, self.shares = landed.sum(axis=1), np.clip(landed[:, 0] / landed.sum(axis=1), 1e-15, 1 - 1e-15)
        self.se, self.sampled, self.aged = (
            seen.survey_se[:, None],
            seen.pregnancy[2, :, None],
            seen.age_counts.sum(axis=1)[:, None],
        )
        self.size, self.kappa, self.caught = (
            seen.catch_precision[..., None],
            seen.share_precision[..., None],
            seen.catch[..., None],
        )
        values = (seen.survey_pups, seen.pregnancy[3], seen.age_counts, seen.catch, seen.pup_catch)
        self.observed = {
            name: value[..., None]
            for name, value in zip(("surveys", "pregnancy", "ages", "catches", "pup shares"), values, strict=True)
        }

    def log_likelihoods(self) -> dict[str, Floats]:
        """Give each observation's log density as [observation, member]."""
        from scipy import stats

        def beta_binomial(hits: Floats, tries: Floats, share: Floats, precision: Floats) -> Floats:
            a, b = precision * share, precision * (1 - share)
            return (
                betaln(hits + a, tries - hits + b)
                - betaln(a, b)
                - betaln(hits + 1, tries - hits + 1)
                - np.log(tries + 1)
            )

        seen, weights = self.observed, self.tau * self.ages
        by_age = gammaln(seen["ages"] + weights) - gammaln(weights) - gammaln(seen["ages"] + 1)
        found = {
            "surveys": stats.gamma.logpdf(
                seen["surveys"], (self.surveys / self.se) ** 2, scale=self.se**2 / self.surveys
            ),
            "pregnancy": beta_binomial(seen["pregnancy"], self.sampled, self.pregnancy, self.eta),
            "ages": by_age.sum(axis=1) + gammaln(self.aged + 1) + gammaln(self.tau) - gammaln(self.aged + self.tau),
            "catches": stats.nbinom.logpmf(self.caught, self.size, self.size / (self.size + self.catches)),
            "pup shares": beta_binomial(seen["pup shares"], self.caught, self.shares, self.kappa),
        }
        for cell in zip(*np.nonzero(self.seen.hidden), strict=True):
            found["pup shares"][cell] += self._rounded_away(cell)
        found["pup shares"] = found["pup shares"][self.seen.catch > 0]
        return {name: values.reshape(-1, len(self.eta)) for name, values in found.items()}

    def _rounded_away(self, cell: tuple[np.intp, ...]) -> Floats:
        """Give the log of how much likelier a share of 0 or 1 is as a rounded one than as an exact one."""
        rare = self.shares[cell] if self.seen.pup_catch[cell] == 0 else 1 - self.shares[cell]
        k, caught, kappa = np.arange(self.seen.hidden[cell])[:, None], self.seen.catch[cell], self.kappa[cell]
        steps = np.log((caught - k) * (kappa * rare + k) / ((k + 1) * (kappa * (1 - rare) + caught - k - 1)))
        return np.asarray(np.logaddexp(0, logsumexp(steps.cumsum(axis=0), axis=0)))

    def _as_printed(self, pups: Floats) -> Floats:
        """Round to none or all the pups of those catches whose real share was rounded so."""
        real = self.observed["pup shares"]
        return np.where(np.abs(pups - real) <= self.seen.hidden[..., None], real, pups)

    def replicate(self, rng: np.random.Generator) -> dict[str, Floats]:
        """Draw new data like the observed, for each member."""
        mixture = rng.gamma(self.tau * self.ages).transpose(0, 2, 1) + 1e-300
        return {
            "surveys": rng.gamma((self.surveys / self.se) ** 2, self.se**2 / self.surveys),
            "pregnancy": rng.binomial(
                self.sampled.astype(int), rng.beta(self.eta * self.pregnancy, self.eta * (1 - self.pregnancy))
            ),
            "ages": rng.multinomial(
                self.aged.round().astype(int), mixture / mixture.sum(axis=2, keepdims=True)
            ).transpose(0, 2, 1),
            "catches": rng.negative_binomial(self.size, self.size / (self.size + self.catches)),
            "pup shares": self._as_printed(
                rng.binomial(
                    self.caught.astype(int), rng.beta(self.kappa * self.shares, self.kappa * (1 - self.shares))
                )
            ),
        }

    def pearson(self, data: dict[str, Floats]) -> dict[str, Floats]:
        """Give Pearson's χ² of some data, for each member."""

        def counted(tries: Floats, share: Floats, precision: Floats) -> tuple[Floats, Floats]:
            return tries * share, tries * share * (1 - share) * (tries + precision) / (1 + precision)

        moments = {
            "surveys": (self.surveys, self.se**2),
            "pregnancy": counted(self.sampled, self.pregnancy, self.eta),
            "ages": counted(self.aged[:, None], self.ages, self.tau),
            "catches": (self.catches, self.catches + self.catches**2 / self.size),
            "pup shares": counted(self.caught, self.shares, self.kappa),
        }
        return {
            name: ((data[name] - mean) ** 2 / (variance + 1e-9)).reshape(-1, len(self.eta)).sum(axis=0)
            for name, (mean, variance) in moments.items()
        }


def data_checks(predictions: Predictions, rng: np.random.Generator) -> tuple[DataCheck, ...]:
    """Run the posterior predictive check and PSIS leave-one-out on each kind of data."""
    import arviz

    real, replicated = predictions.pearson(predictions.observed), predictions.pearson(predictions.replicate(rng))
    checks = []
    for name, pointwise in predictions.log_likelihoods().items():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            log_weights, pareto_k = arviz.psislw(-pointwise)
        elpd = logsumexp(log_weights + pointwise, axis=1)
        checks.append(
            DataCheck(
                data=name,
                observations=len(elpd),
                bayesian_p=float((replicated[name] > real[name]).mean()),
                elpd=float(elpd.sum()),
                elpd_se=float(elpd.std() * len(elpd) ** 0.5),
                influential=int((pareto_k > PARETO_LIMIT).sum()),
                discrepancy=tuple(
                    zip(
                        *(
                            values[name][:: max(len(values[name]) // 200, 1)].round(1).tolist()
                            for values in (real, replicated)
                        ),
                        strict=True,
                    )
                ),
            )
        )
    return tuple(checks)


def with_new_noise(p: Unknowns, rng: np.random.Generator) -> Unknowns:
    """Draw the yearly noise in survival and births again, from its prior."""
    return p | {
        name: p[sigma] * rng.normal(size=p[name].shape)
        for name, sigma in (("survival_noise", "sigma_s"), ("birth_noise", "sigma_f"))
    }


def hindcast(p: Unknowns, seen: Observations, rng: np.random.Generator) -> tuple[Estimate, ...]:
    """Run the past again with new yearly noise, and the harvest hazards at their posterior means."""
    harvest = np.broadcast_to(p["harvest"].mean(axis=-1, keepdims=True), p["harvest"].shape)
    return tuple(
        Draws().estimates(states.past(with_new_noise(p, rng) | {"harvest": harvest}, seen).trajectory.one_plus)
    )


def deaths_by_cause(p: Unknowns, course: Course, seen: Observations) -> list[dict[str, tuple[float, ...]]]:
    """Give the mean share of pups, and of older seals, that dies of each cause in each year.

    Crowding is what density adds in an average year; the climate's part is what the year itself adds or spares.
    """
    one_plus, given, harvest = (
        value_of(course.trajectory.one_plus)[:-1],
        states.past_conditions(p, seen),
        np.exp(rates.OMEGA + p["harvest"]),
    )
    usual, actual = rates.crowding(p, one_plus, 0.0), rates.crowding(p, one_plus, given.survival)
    found = []
    for k, (alive, ice) in enumerate(((course.trajectory.pups[:-1], given.ice), (one_plus, 0 * given.ice))):
        base = (course.hazard[k] - ice - harvest[:, k].sum(axis=0)) / actual[k]
        hazards = {
            "baseline": base,
            "crowding": base * (usual[k] - 1),
            "climate and chance": base * (actual[k] - usual[k]),
            "poor ice": ice,
        }
        hazards |= dict(zip(seen.removals.sources, harvest[:, k], strict=True))
        found.append(
            {
                cause: tuple((hazard * course.at_risk[k] / alive).mean(axis=1).tolist())
                for cause, hazard in hazards.items()
            }
        )
    return found
