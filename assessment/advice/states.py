"""Whether a catch option has a catch, and if not, of what kind its reason is.

- 'found': there is a catch, and the stock can supply it.
- 'cannot-be-supplied': there is a catch, but the stock gives out under it.
- 'no-catch': the rule's advice is to take nothing.
- 'not-possible': the stock cannot supply the catch that the rule calls for.
- 'not-available': the rule lacks something that it needs, so it gives no advice.
"""

from typing import Literal

Refusal = Literal["no-catch", "not-possible", "not-available"]
CatchState = Literal["found", "cannot-be-supplied", Refusal]


def stored_state(total: float | None, reason: str | None) -> CatchState:
    """Give the state of an option that was stored without one, from the wording of release 0.1.0."""
    if total is not None:
        return "cannot-be-supplied" if reason else "found"
    if (reason or "").startswith("Not possible"):
        return "not-possible"
    return "no-catch" if "no catch" in (reason or "").lower() else "not-available"
