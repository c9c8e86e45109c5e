"""Running nutpie's chains until their draws are enough.

A chain's draws depend on the seed alone. They are judged at lengths that are set beforehand, and any beyond the length
that passes are dropped. So the result does not depend on the speed of the machine, or on its number of cores.
"""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import nutpie
from nutpie.compiled_pyfunc import from_pyfunc

from ..errors import FitError
from ..numerics.arrays import Floats

STATISTICS = ("diverging", "energy", "n_steps", "step_size")
LEAD = 25  # draws by which a chain may be ahead before it waits, since what it adds might be dropped
PAUSE = 0.05  # seconds


@dataclass(frozen=True)
class Drawn:
    """What was kept of each draw as [value, chain, draw], and the sampler's statistics as [chain, draw]."""

    values: Floats
    statistics: dict[str, Floats]


@dataclass(frozen=True, kw_only=True)
class Chains:
    """Chains on a density that is close to the standard normal. `tell` is given the steps made, warm-up included."""

    size: int
    log_density: Callable[[Floats], tuple[float, Floats]]
    keep: Callable[[Floats], Floats]
    chains: int
    tune: int
    seed: int
    tell: Callable[[int], None] = lambda _: None
    tuning: dict[str, Any] = field(default_factory=dict)

    def run(self, lengths: Sequence[int], enough: Callable[[Drawn], bool] = lambda _: True) -> Drawn:
        """Give the chains at the first of the lengths that is enough, or else at the last."""
        kept: list[list[Floats]] = [[] for _ in range(self.chains)]
        sampler, whole = None, None
        try:
            sampler = self._start(kept, lengths[-1])
            for length in lengths:
                # A draw is in nutpie's trace once the next has been made.
                if whole is None:
                    whole = self._wait(sampler, kept, self.tune + length + 1)
                drawn = _cut(sampler.inspect() if whole is None else whole, kept, length)
                if length == lengths[-1] or enough(drawn):
                    break
        except RuntimeError as error:
            cause = " ".join(str(error).partition("Stack backtrace")[0].split())
            raise FitError(f"The sampler failed: {cause}") from None
        finally:
            if sampler and whole is None:
                with suppress(RuntimeError, ValueError):  # one that failed cannot be cancelled
                    sampler.cancel()
        return drawn

    def _start(self, kept: list[list[Floats]], draws: int) -> Any:
        free = list(range(self.chains))

        def recorder(*_: int) -> Callable[[Floats], dict[str, Floats]]:
            # nutpie does not say which chain a recorder is for. So its trace is told where each draw was put.
            own_list = cache(free.pop)

            def record(white: Floats) -> dict[str, Floats]:
                own = kept[own_list()]
                own.append(self.keep(white))
                if len(own) > min(map(len, kept)) + LEAD:
                    time.sleep(PAUSE)
                return {"place": np.array([own_list(), len(own) - 1], float)}

            return record

        model = from_pyfunc(
            self.size,
            lambda: self.log_density,
            recorder,
            [np.dtype(float)],
            [(2,)],
            ["place"],
            make_initial_point_fn=lambda seed: np.random.default_rng(seed).normal(0, 0.7, self.size),
        )
        settings = {"chains": self.chains, "cores": self.chains, "tune": self.tune, "draws": draws, "seed": self.seed}
        return nutpie.sample(model, blocking=False, progress_bar=False, save_warmup=False, **settings, **self.tuning)

    def _wait(self, sampler: Any, kept: list[list[Floats]], steps: int) -> Any:
        """Wait until every chain has made some steps. If the sampler ends first, give its whole trace."""
        while min(map(len, kept)) < steps:
            self.tell(sum(map(len, kept)))
            with suppress(TimeoutError):
                return sampler.wait(timeout=PAUSE)
        return None


def _cut(trace: Any, kept: list[list[Floats]], length: int) -> Drawn:
    places = trace.posterior["place"].to_numpy()[:, :length]
    if places.shape != (len(kept), length, 2) or np.isnan(places).any():
        raise FitError("The sampler failed: a chain ended early.")
    values = np.array([[kept[own][row] for own, row in chain] for chain in places.astype(int).tolist()])
    statistics = {name: trace.sample_stats[name].to_numpy()[:, :length] for name in STATISTICS}
    return Drawn(values.transpose(2, 0, 1), statistics)
