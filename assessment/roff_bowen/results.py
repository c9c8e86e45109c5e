"""What the model of Roff & Bowen adds to an assessment."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LikelihoodSurface:
    """The likelihood on a grid that follows its ridge, as [row][column], and what follows from it.

    `enclosed` is the share of the likelihood at points likelier than each, so that the 95% confidence region
    is where it is under 0.95. `chance_of_decline` is, for each catch option, the share of the likelihood at
    which the 1+ stock ends lower than it starts.
    """

    m: tuple[tuple[float, ...], ...]
    initial_pups: tuple[tuple[float, ...], ...]
    enclosed: tuple[tuple[float, ...], ...]
    m_range: tuple[float, float]
    initial_pups_range: tuple[float, float]
    chance_of_decline: dict[str, float]
