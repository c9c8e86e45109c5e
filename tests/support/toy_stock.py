"""A made-up fit so simple that its status and every rule's catch have closed forms."""

import numpy as np

from whitecoat.assessment import Fit, Stock
from whitecoat.assessment.numerics.arrays import STEP
from whitecoat.assessment.numerics.uncertainty import DeltaMethod
from whitecoat.assessment.population.cohorts import Trajectory

CATCHES = [(2010, 9000, 9000), *((2011 + k, 100 * (k + 1), 100) for k in range(5))]  # lately 300 pups and 100 older


def uncertain(value, se, axis):
    """A normal quantity with one of three independent errors."""
    return value + 1j * STEP * se * np.eye(3)[axis]


def course(first_year, one_plus):
    """There is a pup for every four older seals. A stock under zero has fallen short of its catch."""
    one_plus = np.array(one_plus)
    short = np.roll(one_plus.real < 0, -1, axis=0) * 1.0
    return Trajectory(first_year, one_plus / 4, one_plus, short, one_plus[-1:])


class ToyFit(Fit):
    """The 1+ stock gains a `surplus` each year, and loses the whole catch. Each argument is a 1+ figure and its SE."""

    model = "toy"

    def __init__(self, now=(90_000, 3000), peak=(100_000, 2000), surplus=(5000, 400), capacity=None, generation=None):
        self.stock, self.spread = Stock(catches=CATCHES, surveys=[(2015, 20_000, 2000)]), DeltaMethod()
        self.now, self.surplus = uncertain(*now, 0), uncertain(*surplus, 1)
        self.history = course(2013, [uncertain(10_000, 0, 2), uncertain(*peak, 2), uncertain(20_000, 0, 2), self.now])
        self.capacity, self.generation = capacity, generation

    def project(self, harvest, future):
        taken = np.append(0, np.cumsum(harvest.pups + harvest.one_plus))
        return course(2016, [self.now + year * self.surplus - catch for year, catch in enumerate(taken)])

    def unhunted(self):
        return self.capacity and course(2100, [uncertain(self.capacity * part, 0, 2) for part in (0.9, 1.1)])

    def generation_time(self):
        return self.generation
