"""The ice's motion from beacons, the lines moved with it, and the error that it adds."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from helpers import grid_photos, placed_lines
from whitecoat.survey import Beacon, Drift, Methods, Stratum, SurveyError, estimate_production
from whitecoat.survey.geometry.drift import Followed, motions, moved
from whitecoat.survey.geometry.laying_out import lay_out

ROWS = [("a", 2, 0, 20, 10), ("b", 0, 0, 20, 40), ("c", -2, 0, 20, 20)]


def flown(drift, times=(80, 80.5, 81), bearing=90, rows=ROWS, **settings):
    return Stratum(counts=placed_lines(rows, bearing, time=times), spacing=2000, drift=drift, **settings)


def motions_of(*strata):
    return motions(strata, [lay_out(stratum, Methods()) for stratum in strata])


def beacon(north, speed, times=(79, 80.5, 82)):
    """A beacon that passes some metres north of the lines at their middle time, going north at metres a day."""
    metres = north + speed * (np.array(times) - 80.5)
    return Beacon(f"at {north}", times, 71.3 + metres / 111_577, [-17.5] * len(times))


def test_a_beacon_goes_straight_between_its_fixes_and_on_past_its_ends():
    track = Followed(Beacon("b", [1, 3, 4, 8], [0] * 4, [0] * 4), np.array([0, 10, 10 + 6j, 6j - 2]), 0, 1)
    assert track.at(np.array([0, 2, 3.5, 6, 9])) == approx([-5, 5, 10 + 3j, 4 + 6j, 6j - 5])


def test_a_steady_drift_is_good_to_a_quarter_of_its_speed_unless_its_se_is_given():
    assumed, given, exact = (motions_of(flown(Drift(speed=1000, towards=30, se=se)))[0] for se in (None, 70, 0))
    assert (assumed.velocity, assumed.se, given.se, exact.se) == approx((500 + 866.0254j, 250, 70, 0))
    assert assumed.shifts(np.array([80, 80.75])) == approx(assumed.velocity * np.array([0.5, -0.25]))


def test_beacons_are_weighted_by_their_distance_and_pool_their_scatter_with_the_assumed_error():
    beacons = beacon(0, 1000), beacon(40_000, 4000), beacon(5, 9000, (70, 71))
    (motion,) = motions_of(flown(Drift(beacons=beacons), times=(79.5, 80.5, 81.5)))
    weights, effective = np.array([5, 1]) / 6, 36 / 26
    scatter = (1500 / 4) ** 2 / effective + weights @ np.array([500, 2500]) ** 2 / 2
    assert (motion.velocity, motion.se) == approx((1500j, np.sqrt(scatter / effective)), rel=1e-3)
    assert (motion.shifts(np.array([80, 81.5])), motion.passed) == (approx([750j, -1500j], rel=1e-3), ("at 5",))
    assert motions_of(flown(Drift(beacons=beacons, se=70)))[0].se == 70


def test_lines_of_one_moment_take_the_beacons_velocity_then():
    turning = Beacon("b", (79, 80.4, 80.6, 82), 71.3 + np.array([0, 0, 200, 200]) / 111_577, [-17.5] * 4)
    assert motions_of(flown(Drift(beacons=(turning,)), times=(), day=80.5))[0].velocity == approx(1000j, rel=1e-3)


@pytest.mark.parametrize("times", [(80.13, 82), (79, 80.87), (80.5,)])
def test_a_beacon_must_span_the_flights_but_for_three_hours(times):
    (motion,) = motions_of(flown(Drift(beacons=(beacon(0, 1000, (80.125, 80.875)),))))
    assert motion.velocity == approx(1000j, rel=1e-3)
    with pytest.raises(SurveyError, match="span the flights"):
        motions_of(flown(Drift(beacons=(beacon(0, 1000, times),))))


def test_each_patch_is_moved_to_the_middle_of_its_own_flights():
    drift = Drift(speed=1000)
    strata = (
        flown(drift, patch="B"),
        flown(drift, times=(1, 2, np.nan), day=84, patch="B"),
        flown(drift, times=(), day=90, patch="C"),
        flown(drift, times=(), day=70, patch="A"),
        flown(drift, times=(), patch="B"),
        flown(None, times=(60, 61, 62), patch="B"),
    )
    assert [motion and motion.moment for motion in motions_of(*strata)] == [82, 82, 90, 70, None, None]


@pytest.mark.parametrize(
    ("south", "spacing", "order"),
    [
        ((0, 300, 400), (2300, 2200, 2100), [0, 1, 2]),
        ((0, 2500, -1000), (3000, 2250, 1500), [0, 2, 1]),
        ((2000, 0, 0), (1, 1000, 2000), [0, 1, 2]),
    ],
)
def test_a_band_grows_by_as_much_as_its_neighbours_move_from_it(south, spacing, order):
    layout = lay_out(flown(None), Methods())
    shifts = np.array(south) * layout.normal + 700 * layout.axis
    found = moved(layout, shifts)
    assert (found.lines.spacing, found.lines.of.tolist()) == (approx(spacing), order)
    assert found.lines.position[order] == approx(layout.lines.position + south)
    assert (found.ends, found.length) == (approx(layout.ends + shifts[:, None]), approx(layout.length))


def test_a_line_of_photos_stretches_with_the_ice_along_it():
    stratum = Stratum(counts=grid_photos(np.ones((2, 5)), bearing=40), spacing=5000, footprint=(200, 300))
    layout = lay_out(stratum, Methods())
    shifts = np.tile(20 * np.arange(5), 2) * np.exp(1j * np.radians(50)) + np.repeat([0, 90], 5) * layout.normal
    found = moved(layout, shifts)
    assert (found.length, found.spacing) == (
        approx(1280, rel=1e-4),
        approx(5000 + 90 * np.sign(np.diff(layout.strip)[4])),
    )
    assert found.photo_points == approx(layout.photo_points + shifts)


@pytest.mark.parametrize("bearing", [90, 50])
def test_the_drifts_error_is_its_se_times_the_change_in_the_spacing(bearing):
    # The ice follows the aircraft at 1,000 m a day, and lines half a day apart are then 500 m closer on it.
    drift = Drift(speed=1000, towards=bearing + 90, se=300)
    result = estimate_production([flown(drift, bearing=bearing, on_ice=(0.5, 0))])
    assert (result.steps["raw"].estimate, result.steps["drift"].estimate) == approx((700, 700 * 1500 / 2000), rel=1e-4)
    assert result.variance.drift**0.5 == approx(1400 * 150 / 2000, rel=1e-4)


@pytest.mark.parametrize("bearing", [90, 0])
def test_an_error_in_the_drift_moves_the_edge_of_the_shared_ground(bearing):
    # The flights abut. An error of one SE either parts them, or lays half of one band on the other's.
    first = flown(Drift(se=500), (), bearing, day=80, name="first", factors={"seen": (1.5, 0)}, on_ice=(0.5, 0))
    rows = [(name, across - 6, *rest) for name, across, *rest in ROWS]
    second = replace(first, counts=placed_lines(rows, bearing), day=82, name="second")
    result = estimate_production([first, second])
    assert result.pup_production.estimate == approx(3 * 1400)
    assert result.variance.drift == approx((3 * (200 + 100) / 4) ** 2 / 2)


def test_a_line_that_the_ice_keeps_pace_with_is_left_a_metre():
    layout = lay_out(Stratum(counts=grid_photos(np.ones((2, 5))), spacing=5000, footprint=(200, 300)), Methods())
    assert moved(layout, -layout.photo_points.real + 0j).length == approx(1)
