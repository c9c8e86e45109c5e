"""What the survey's values accept and refuse, on each side of each limit."""

from functools import partial

import numpy as np
import pytest

from whitecoat.survey import (
    KNOT,
    Beacon,
    Camera,
    Drift,
    Methods,
    Photos,
    Readings,
    StageCount,
    Stages,
    Staging,
    Stratum,
    SurveyError,
    Transects,
    estimate_production,
)

LINES = Transects(name=list("ab"), count=[1, 2], length=[1000] * 2, width=[100] * 2)
TWO_STAGES = Stages(("a", "b"), (1, 2), 10)
stratum = partial(Stratum, counts=LINES, spacing=1000)
POSITIVE = ((0.001, 1e12), (0, -0.5, np.inf, np.nan))


def photo(lat=0, lon=0, **columns):
    return Photos(readings=Readings(photo=["p"], first=[1]), transect=["a"], lat=[lat], lon=[lon], **columns)


def sized(**sizes):
    """Lay two photos on each of two lines, with sizes from the table or from a camera."""
    columns = {
        name: [size, 100, 0 if name == "overlap" else 100, 100]
        for name, size in sizes.items()
        if name != "height_offset"
    }
    places = {"transect": list("aabb"), "lat": [0, 0, 0.1, 0.1], "lon": [0, 0.01, 0, 0.01]}
    photos = Photos(readings=Readings(photo=list("pqrs"), first=[1] * 4), **places, **columns)
    offset = sizes.get("height_offset", 0)
    estimate_production([Stratum(counts=photos, spacing=11_000, camera=Camera(1, 1, 1), height_offset=offset)])


# By name: what takes the value, the values that are accepted, and those that are refused.
LIMITS = {
    **{name: (lambda v, name=name: stratum(**{name: v}), *POSITIVE) for name in ("spacing", "height", "area")},
    "photo area": (lambda v: stratum(photo_area=v), *POSITIVE),
    "footprint": (lambda v: stratum(footprint=(200, v)), *POSITIVE),
    "reader slope": (lambda v: stratum(reader_slope=(v, 0)), *POSITIVE),
    "SE of a factor": (lambda v: stratum(factors={"f": (2.0, v)}), (0, 1.99), (-0.01, 2.0, 2.1)),
    "share on ice": (lambda v: stratum(on_ice=(v, 0.3)), (0.001, 1), (0, -0.1, 1.001)),
    "SE of the share": (lambda v: stratum(on_ice=(0.9, v)), (0, 0.5), (-0.001, 0.501)),
    "camera": (lambda v: Camera(100, v, 90), (0.5,), (0, -1)),
    "basis": (lambda v: Methods(basis=v), ((10, 300),), ((), (9, 30), (30, 301))),
    "borrowed SD": (lambda v: Methods(borrowed_spread=(v, 0, 1)), (0.1, 20), (0.099, 20.1)),
    "its SE": (lambda v: Methods(borrowed_spread=(3, v, 1)), (0, 6), (-0.01, 6.01)),
    "its misfit": (lambda v: Methods(borrowed_spread=(3, 1, v)), (0.01,), (0, -0.5)),
    "borrowing": (lambda v: Methods(borrowed_spread=(3, 1, 1), births=v), ("normal", "averaged"), ("gam",)),
    "one curve's SE": (lambda v: Methods(births_variance="fitted-curve", births=v), ("normal", "gam"), ("averaged",)),
    "stage CV": (lambda v: Methods(stage_cv=v), (0, 0.5), (-0.001, 0.501)),
    "earth radius": (lambda v: Methods(earth_radius=v), (6.3e6, 6.45e6), (6.3e6 - 1, 6.45e6 + 1)),
    "choice": (lambda v: Methods(variance=v), ("random",), ("Random",)),
    "drift": (lambda v: Drift(speed=v * KNOT), (0, 10), (-1e-6, 10.01)),
    "its error": (lambda v: Drift(se=v * KNOT), (0, 10), (-1e-6, 10.01)),
    "its bearing": (lambda v: Drift(towards=v), (0, 360), (-0.1, 360.1)),
    "fix times": (lambda v: Beacon("b", [5, 1, v], [0] * 3, [0] * 3), (0, 1.01), (1, np.nan)),
    "fixes": (lambda v: Beacon("b", [1, 2], v, [0, 0]), ([0, 0],), ([0], [0, 0, 0], [0, np.nan])),
    "stages": (lambda v: Stages(tuple("abc"[: v[0]]), (2,) * v[1], 10), ((2, 2), (3, 3)), ((1, 1), (2, 3), (3, 2))),
    "stage length": (lambda v: Stages(("a", "b"), (2, v), 10), (0.1, 60), (0.099, 60.1)),
    "gamma shape": (lambda v: Stages(("a", "b"), (2, 2), v), (1, 1000), (0.99, 1000.1)),
    "staged pups": (
        lambda v: Staging(TWO_STAGES, (StageCount(80, v), StageCount(81, (0, 0)))),
        ((0, 1), (0.5, 0)),
        ((0, 0), (5, -0.5), (1, np.inf), (1,), (1, 1, 1)),
    ),
    "latitude": (lambda v: photo(lat=v), (-90, 90), (-90.1, 90.1, np.nan, np.inf)),
    "longitude": (lambda v: photo(lon=v), (-360, 360), (-360.1, 360.1)),
    "a column": (lambda v: photo(height=v), ([0], [np.nan], []), ([-0.5], [np.inf], [1, 2])),
    "counts": (lambda v: Transects(name=list("ab"), count=[1, v]), (0,), (-0.5, np.nan, np.inf)),
    "a repeated name": (lambda v: Transects(name=list("aa"), count=[1, 1], length=[5, v]), (6,), (5,)),
    "length": (
        lambda v: estimate_production(
            [stratum(counts=Transects(name=list("ab"), count=[1, 2], length=[9, v], area=[1, 1]))]
        ),
        (0.5,),
        (0, np.nan),
    ),
    "searched area": (
        lambda v: estimate_production(
            [stratum(counts=Transects(name=list("ab"), count=[1, 2], length=[9, 9], area=[1, v]))]
        ),
        (0.5,),
        (0, np.nan),
    ),
    "strips over their spacing": (lambda v: estimate_production([stratum(spacing=100 / v)]), (1.04,), (1.06,)),
    "strips over their stratum": (
        lambda v: estimate_production([stratum(spacing=None, area=200_000 / v)]),
        (1.04,),
        (1.06,),
    ),
    "names of strata": (lambda v: estimate_production([stratum(name=name) for name in v]), ("a", "ab"), ("", "aba")),
    "side along": (lambda v: sized(along=v, across=100), (0.5, 1), (0,)),
    "side across": (lambda v: sized(along=100, across=v), (0.5, 1), (0,)),
    "measured area": (lambda v: sized(area=v), (0.5, 1), (0,)),
    "height after its offset": (lambda v: sized(height=50, height_offset=v), (-49.5,), (-50, -51)),
    "overlap": (lambda v: sized(area=200, overlap=v), (199.5,), (200, 201)),
}


@pytest.mark.parametrize("name", LIMITS)
def test_values_inside_a_limit_are_accepted_and_those_outside_are_refused(name):
    make, accepted, refused = LIMITS[name]
    for value in accepted:
        make(value)
    for value in refused:
        with pytest.raises(SurveyError):
            make(value)


def test_a_column_cannot_be_changed_after_it_is_checked():
    with pytest.raises(ValueError, match="read-only"):
        LINES.count[0] = -1
