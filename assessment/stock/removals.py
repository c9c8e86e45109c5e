"""From reported catches to animals killed, past and future."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Floats
from .history import Stock

CURRENT_YEARS = 5  # the current catch is the mean of these
BACKGROUND_YEARS = 10  # sources outside the quota carry on as in these


@dataclass(frozen=True)
class Harvest:
    """Future catches by year.

    For a stock with a quota source they are that source's reported landings, unless `all_removals` is set.
    """

    pups: Floats
    one_plus: Floats
    all_removals: bool = False

    @classmethod
    def of(cls, totals: Floats, pup_share: float, all_removals: bool = False) -> "Harvest":
        """Divide yearly totals into pups and older seals."""
        return cls(totals * pup_share, totals * (1 - pup_share), all_removals)


@dataclass(frozen=True)
class Removals:
    """Reported catches, and the share of the kill that they are, as [source, pups or 1+, year]."""

    sources: tuple[str, ...]
    reported: Floats
    recovered: Floats
    quota: int | None

    @classmethod
    def of(cls, stock: Stock) -> "Removals":
        """Tabulate a stock's catches (Leaper & Matthews, eq. 2)."""
        if stock.catches:
            reported = np.array([row[1:] for row in stock.catches], float).T[None]
            return cls(("catch",), reported, np.ones_like(reported), None)
        sources = tuple(sorted({row.source for row in stock.removals}))
        reported = np.zeros((len(sources), 2, stock.advice_year - stock.first_year))
        recovered = np.ones_like(reported)
        for row in stock.removals:
            reported[sources.index(row.source), :, row.year - stock.first_year] = row.reported * np.array(
                [row.pup_share, 1 - row.pup_share]
            )
        for loss in stock.losses:
            shares = [
                [(1 - loss.pups_lost) * loss.pups_reported],
                [(1 - loss.one_plus_lost) * loss.one_plus_reported],
            ]
            recovered[sources.index(loss.source), :, max(loss.first_year - stock.first_year, 0) :] = shares
        return cls(sources, reported, recovered, sources.index(stock.quota_source) if stock.quota_source else None)

    @property
    def by_source(self) -> Floats:
        """Animals killed, as [source, pups or 1+, year]."""
        return np.divide(self.reported, self.recovered)

    @property
    def killed(self) -> Floats:
        """Animals killed by all sources, as [pups or 1+, year]."""
        return self.by_source.sum(axis=0)

    @property
    def current(self) -> Floats:
        """The recent mean catch of pups and of older seals, in the terms of a `Harvest`."""
        series = self.killed if self.quota is None else self.reported[self.quota]
        return series[:, -CURRENT_YEARS:].mean(axis=1)

    @property
    def background(self) -> Floats:
        """The recent kill by sources outside the quota, as [pups or 1+, year]."""
        others = self.killed * 0 if self.quota is None else np.delete(self.by_source, self.quota, axis=0).sum(axis=0)
        return others[:, -BACKGROUND_YEARS:]

    def quota_kill(self, harvest: Harvest) -> Floats:
        """Give the animals that a harvest kills, lost ones included, as [pups or 1+, year]."""
        planned = np.array([harvest.pups, harvest.one_plus], float)
        return planned if self.quota is None or harvest.all_removals else planned / self.recovered[self.quota, :, -1:]

    def landed_within(self, all_removals: float, pup_share: float) -> float:
        """Give the quota that is left of a limit on all seals killed, after the other sources and the seals lost."""
        killed_for_each = self.quota_kill(Harvest.of(np.ones(1), pup_share)).sum() if self.quota is not None else 1
        return max(all_removals - float(self.background.mean(axis=1).sum()), 0.0) / float(killed_for_each)

    def future_kill(self, harvest: Harvest) -> Floats:
        """Give the animals killed by a harvest and by the other sources together."""
        return self.quota_kill(harvest) + (0 if harvest.all_removals else self.background.mean(axis=1, keepdims=True))
