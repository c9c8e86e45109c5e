"""Brent's search for a root. It takes the steps of SciPy's `brentq`, which takes longer to load than a fit."""

import math
from collections.abc import Callable

from ..errors import FitError

MOST_STEPS = 100


def root_between(function: Callable[[float], float], low: float, high: float, xtol: float, rtol: float) -> float:
    """Find where a function changes its sign between two points, to within xtol + rtol × the root."""

    def at(x: float) -> tuple[float, float]:
        if math.isnan(value := function(x)):
            raise FitError(f"The search for a catch met a value that is not a number, at {x:,.0f}.")
        return x, value

    # The root always lies between the best point and the far one.
    (last, f_last), (best, f_best) = at(low), at(high)
    if f_last == 0:
        return last
    if f_best != 0 and (f_last < 0) == (f_best < 0):
        raise ValueError("The function must differ in sign at the two ends.")
    for _ in range(MOST_STEPS):
        if f_best == 0:
            return best
        if (f_last < 0) != (f_best < 0):
            far, f_far = last, f_last
            step = earlier_step = best - last
        if abs(f_far) < abs(f_best):
            last, best, far = best, far, best
            f_last, f_best, f_far = f_best, f_far, f_best
        least, half = (xtol + rtol * abs(best)) / 2, (far - best) / 2
        if abs(half) < least:
            return best
        guess = math.inf
        if abs(earlier_step) > least and abs(f_best) < abs(f_last):
            near_slope, far_slope = (f_last - f_best) / (last - best), (f_far - f_best) / (far - best)
            if last == far:  # the secant
                guess = -f_best / near_slope
            elif divisor := near_slope * far_slope * (f_far - f_last):  # the inverse parabola
                guess = -f_best * (f_far * far_slope - f_last * near_slope) / divisor
        is_quick = 2 * abs(guess) < min(abs(earlier_step), 3 * abs(half) - least)
        earlier_step, step = (step, guess) if is_quick else (half, half)
        last, f_last = best, f_best
        best, f_best = at(best + (step if abs(step) > least else math.copysign(least, half)))
    raise FitError(f"The search for a catch did not end in {MOST_STEPS} steps.")
