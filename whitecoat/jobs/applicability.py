"""The one table of which settings apply to which method, model and kind of table."""

from collections.abc import Callable, Iterable
from dataclasses import MISSING, fields, replace
from pkgutil import resolve_name
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeVar

from ..findings import warning
from ..inputs.intake import Intake
from ..options import listed

Settings = TypeVar("Settings")


class Need(NamedTuple):
    """Some settings, what they need to have any effect, and a test of that on the settings and the facts of a run."""

    settings: str
    needs: str
    met: Callable[[Any], object]


# What is known only once the tables are read. Until then, each is taken to hold.
FACTS = dict.fromkeys(
    (
        "has_photos",
        "has_checks",
        "has_camera",
        "has_height",
        "has_heights",
        "has_positions",
        "is_placed",
        "has_repeats",
        "uses_crs",
        "sized_by_photo",
        "lacks_spacing",
        "needs_staging",
    ),
    True,
)


def _uses_rule(run: Any, *rules: str) -> bool:
    return bool({"all", *rules} & set(run.rules_applied))


def _asks(run: Any, *diagnostics: str) -> bool:
    return bool(set(diagnostics) & set(listed(run.diagnostics)))


_COUNTS = (
    Need("overlap remove_gaps rereads footprints", "a table of photos", lambda run: run.has_photos),
    Need("intercept reader_variance reference_reader", "a reader correction", lambda run: run.readers != "none"),
    Need("intercept reader_variance reference_reader", "checked photos", lambda run: run.has_checks),
    Need("readers", "checked photos", lambda run: run.has_checks or run.readers == "none"),
    Need(
        "camera footprint photo_area height",
        "photos, or a table of transects with neither areas nor widths",
        lambda run: run.sized_by_photo,
    ),
    Need("camera", "a height", lambda run: run.has_height),
    Need("height", "a camera", lambda run: run.has_camera),
    Need("height_offset", "a camera, and heights in the table", lambda run: run.has_heights and run.has_camera),
    Need("height_unit", "a camera, and heights in the table", lambda run: run.has_heights),
    Need("positions longitudes", "columns of positions", lambda run: run.has_positions),
    Need("earth_radius", "positions", lambda run: run.is_placed),
    Need("crs", "map coordinates, or a layer with no coordinate system", lambda run: run.uses_crs),
    Need("spacing", "a table with no spacing column", lambda run: run.lacks_spacing),
)
NEEDS: dict[str, tuple[Need, ...]] = {
    "survey": (
        Need("basis family region ice_mask covariate", "method = gam", lambda run: run.method == "gam"),
        Need("variance interval", "method = transect", lambda run: run.method == "transect"),
        Need("staging", "a stratum with no on_ice", lambda run: run.needs_staging),
        Need(
            "births births_from birth_sd patches patch_shares stage_days stage_shape empty_stages",
            "staging",
            lambda run: run.staging,
        ),
        Need("repeat_weights", "a patch with repeats", lambda run: run.has_repeats),
        Need("births_variance stage_cv", "staging", lambda run: run.staging),
        Need(
            "births_variance",
            "births = normal or gam",
            lambda run: (run.births or _usual("survey")().with_preset(run.preset).births) != "averaged",
        ),
        Need("patch_shares", "patches = apart", lambda run: run.patches == "apart"),
        Need("seed", "reader_variance = bootstrap", lambda run: run.reader_variance == "bootstrap" or run.reviewed),
        *_COUNTS,
    ),
    "readers": (
        Need(
            "on_ice region ice_mask covariate reader_slope multiply_by divide_by", "the survey command", lambda _: False
        ),
        Need(
            "spacing height height_offset earth_radius length remove_gaps overlap camera footprint photo_area "
            "footprints transects stratum_area drift beacons",
            "positions and a photo size",
            lambda run: run.has_geometry,
        ),
    ),
    "assess": (
        Need(
            "survey_error extra_variance survey_bias survey_scale density_dependence future_fecundity diagnostics "
            "peels",
            "model = ices or state-space",
            lambda run: run.model in ("ices", "state-space"),
        ),
        Need("uncertain_fecundity", "model = ices", lambda run: run.model == "ices"),
        Need("covariate covariate_lag covariate_future", "model = state-space", lambda run: run.model == "state-space"),
        Need("covariate_lag covariate_future", "a covariate", lambda run: run.covariate),
        Need("preset", "model = ices", lambda run: run.model == "ices"),
        Need("scenario draws", "model = dfo2016 or ipm", lambda run: run.model in ("dfo2016", "ipm")),
        Need("fit fill_covariates vary_pup_share", "model = ipm", lambda run: run.model == "ipm"),
        Need("draws", "a fit that is not saved", lambda run: not run.fit or run.vary_pup_share),
        Need("peels", "the diagnostic retro", lambda run: _asks(run, "retro", "all")),
        Need(
            "seed",
            "a model or a diagnostic that draws random numbers",
            lambda run: (
                run.model in ("dfo2016", "ipm") or (run.model == "ices" and _asks(run, "self-test", "mcmc", "all"))
            ),
        ),
        Need("survey_year", "a survey", lambda run: run.has_survey),
        Need("target reduce_years limit", "the rule reduce", lambda run: _uses_rule(run, "reduce")),
        Need("reduce_years limit", "a target", lambda run: run.target or run.catch_table),
        Need("n70_rule n70_horizon", "the rule ices", lambda run: _uses_rule(run, "ices") or run.diagnostics),
        Need("recovery_factor r_max pbr_cv", "the rule ices or pbr", lambda run: _uses_rule(run, "ices", "pbr")),
        Need(
            "rebuild stay_above", "the rule asms or revised-asms", lambda run: _uses_rule(run, "asms", "revised-asms")
        ),
        Need(
            "probability",
            "a rule that asks for one",
            lambda run: set(run.rules_applied) - {"pbr", "replacement-yield"} or run.diagnostics,
        ),
    ),
    "images": (Need("search", "register", lambda run: run.register),),
    "marks": (
        Need("register search image_crs", "images", lambda run: run.images),
        Need("seed", "plan", lambda run: run.plan),
        Need("search", "register", lambda run: run.register),
    ),
    "simulate": (
        Need("spacing share_read rereads", "a past survey", lambda run: run.past),
        Need("study species pattern lines cases surface_runs", "a study with no past survey", lambda run: not run.past),
        Need("species", "a study of surveys", lambda run: run.study != "state-space"),
        Need("pattern lines cases surface_runs", "study = coverage", lambda run: run.study == "coverage"),
        Need("pattern lines surface_runs", "the cases of ice", lambda run: "ice" in (listed(run.cases) or ["ice"])),
        Need("workers", "a run with no cluster", lambda run: not run.cluster),
    ),
    "trials": (
        Need(
            "estimates true_gamma", "an open loop, with no stock and no rules", lambda run: not (run.stock or run.rules)
        ),
        Need("catch", "the rule constant", lambda run: not run.rules or "constant" in listed(run.rules)),
        Need(
            "survey_every survey_cv", "a rule other than constant", lambda run: set(listed(run.rules)) != {"constant"}
        ),
        Need("species truth", "a stock", lambda run: run.stock),
        Need("model_settings survey_scale", "truth = state-space", lambda run: run.stock and run.truth != "ices"),
        Need("workers", "a run with no cluster", lambda run: not run.cluster),
    ),
}


def given_settings(settings: Any) -> dict[str, Any]:
    """Give the settings that differ from their defaults, each with its default."""
    defaults = {
        field.name: field.default if field.default_factory is MISSING else field.default_factory()
        for field in fields(settings)
    }
    return {name: default for name, default in defaults.items() if getattr(settings, name) != default}


def _usual(command: str) -> Any:
    """Give the class that holds a command's published choices, and load only that command's package."""
    return resolve_name("whitecoat.assessment:Advice" if command == "assess" else "whitecoat.survey:Methods")


def idle(command: str, settings: Any, **facts: Any) -> dict[str, str]:
    """Give each setting that was given and would have no effect, with what it needs."""
    run, given = SimpleNamespace(**FACTS | facts | vars(settings)), given_settings(settings)
    found, usual = dict[str, str](), _usual(command)
    for need in NEEDS[command]:
        # The published choice, spelt out, asks for nothing.
        names = [
            name for name in need.settings.split() if name in given and getattr(run, name) != getattr(usual, name, None)
        ]
        if names and not need.met(run):
            found = dict.fromkeys(names, need.needs) | found
    return found


def without(settings: Settings, names: Iterable[str]) -> Settings:
    """Put some settings back to their defaults."""
    changed: Any = settings
    defaults = given_settings(settings)
    return replace(changed, **{name: defaults[name] for name in names})


def warn_of(unmet: dict[str, str], intake: Intake) -> None:
    """Say of each idle setting what it needs."""
    intake.findings += [
        warning(
            "setting-unused", f"The setting {name} (--{name.replace('_', '-')}) has no effect: it needs {needs}.", name
        )
        for name, needs in unmet.items()
    ]


def applicable(command: str, settings: Settings, intake: Intake, **facts: Any) -> Settings:
    """Warn of each setting that would have no effect, and give the settings without those."""
    warn_of(unmet := idle(command, settings, **facts), intake)
    return without(settings, unmet)
