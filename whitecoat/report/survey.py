"""The report of a survey."""

from functools import cache, partial
from itertools import pairwise
from typing import Any

from ..records import Sources
from ..survey import Photos, SurveyResult, photo_outlines
from ..writers.geopackage import photo_layer, transect_layer, write_layers
from . import survey_figures as draw
from .births import describe_births
from .blocks import COUNT, Report, interval_columns
from .density import describe_surfaces
from .design import describe_design, describe_repeats
from .reader_fits import describe_reader_fits, machine_answer
from .survey_methods import survey_methods

STEPS = {
    "raw": "Raw counts",
    "reader": "Corrected for readers",
    "overlap": "Corrected for overlap",
    "drift": "Corrected for drift",
    "births": "Corrected for births",
}


def step_titles(result: SurveyResult) -> dict[str, str]:
    """Give each step a title, a given factor's from its name."""
    return {step: STEPS.get(step, f"Corrected for {step.removeprefix('factor ')}") for step in result.steps}


def _sources(result: SurveyResult) -> list[str]:
    return [name for name, variance in vars(result.variance).items() if variance or name not in ("drift", "factors")]


def survey_answer(result: SurveyResult) -> str:
    """Give the estimate in a sentence."""
    pups = result.pup_production
    what = "Pup production" if "births" in result.steps else "Pups on the ice, not corrected for births"
    return (
        f"{what}: {pups.estimate:,.0f} (SE {pups.se:,.0f}, CV {pups.cv:.1%}; 95% interval "
        f"{pups.lower:,.0f} to {pups.upper:,.0f})."
    )


def describe_survey(report: Report, result: SurveyResult, sources: Sources) -> None:
    """Add a survey's answer, tables, figures and methods."""
    report.title = (
        report.title
        or f"{result.species.capitalize()} seal pup survey{f', {result.year}' if result.year else ''}".strip()
    )
    report.answers.append(survey_answer(result))
    if result.machines:
        report.answers.append(machine_answer(result.machines, result.readers))
    _estimate(report, result)
    describe_design(report, result.strata, result.bands, result.year)
    describe_repeats(report, result)
    _transects(report, result, sources)
    describe_surfaces(report, result)
    _readers(report, result)
    describe_births(report, result)
    report.methods += survey_methods(result)


def _estimate(report: Report, result: SurveyResult) -> None:
    report.section("The estimate")
    totals = {"All": result.pup_production} | {f"Patch {name}": pups for name, pups in result.patches.items()}
    report.table(
        "pup_production",
        "Pup production",
        {"Area": ""} | interval_columns(),
        ([name, *vars(e).values()] for name, e in totals.items()),
        shown="page" if result.patches else "files",
    )
    _presets(report, result)
    values = [step.estimate for step in result.steps.values()]
    changes = [
        None,
        *(after / before - 1 if before else None for before, after in pairwise(values)),
    ]
    report.table(
        "steps",
        "The estimate after each correction",
        {"Step": "", "Pups": COUNT, "Sampling SE": COUNT, "Change": "+.2%"},
        (
            [step_titles(result)[name], step.estimate, step.se, change]
            for (name, step), change in zip(result.steps.items(), changes, strict=True)
        ),
        note=f"Share of pups on the ice: {result.on_ice.estimate:.4f} (SE {result.on_ice.se:.2g})."
        if "births" in result.steps
        else "",
        shown="terminal",
    )
    report.table(
        "variance",
        "Where the variance comes from",
        {"Source": "", "Variance": COUNT, "Share": ".2%"},
        (
            [name.capitalize(), getattr(result.variance, name), getattr(result.variance_share, name)]
            for name in _sources(result)
        ),
        shown="terminal",
    )
    report.figure(
        "steps",
        "The estimate after each correction, with its 95% interval from sampling alone; and each "
        "source's share of the variance.",
        partial(draw.steps, result, step_titles(result), _sources(result)),
        max(2.2, 0.45 * len(result.steps)),
    )
    report.table(
        "variance_methods",
        "The transect estimate's sampling SE, by variance method",
        {"Method": "", "Sampling SE": COUNT, "Used": ""},
        (
            [name, se, name in {s.variance or result.methods.variance for s in result.strata} and not result.surfaces]
            for name, se in result.sampling_se.items()
        ),
    )
    if len(result.strata) > 1:
        report.table(
            "strata",
            "Strata",
            {
                "Stratum": "",
                "Patch": "",
                "Repeat": "",
                "Pups on ice": COUNT,
                "Share on ice": ".4f",
                "Production": COUNT,
                "SE": COUNT,
                "Weight": ".3f",
            },
            (
                [
                    s.name,
                    s.patch,
                    s.repeat,
                    s.pups_on_ice.estimate,
                    s.on_ice.estimate,
                    s.pup_production.estimate,
                    s.pup_production.se,
                    s.weight,
                ]
                for s in result.strata
            ),
            note="The total is the sum of production × weight. Its SE keeps the reader and birth "
            "errors that strata share.",
            shown="terminal",
        )


def _presets(report: Report, result: SurveyResult) -> None:
    rows = {f"{name.capitalize()} method": pups for name, pups in result.presets.items()}
    used = next((name for name, pups in rows.items() if pups == result.pup_production), "As you set it")
    rows = {used: result.pup_production} | rows if rows else {}
    if rows:
        report.table(
            "presets",
            "The published method beside the recommended one",
            {"Method": ""} | interval_columns() | {"Used": ""},
            ([name, *vars(pups).values(), name == used] for name, pups in rows.items()),
            note="With photos, the recommended method measures lines from edge to edge, lets reading error grow with "
            "the count, and takes the sampling variance from the clumping along the lines. It averages any birth "
            "curve over many shapes, and has a t interval."
            + "".join(
                f" The {name} method gave no result."
                for name in ("published", "recommended")
                if name not in result.presets
            ),
            shown="terminal",
        )


def _transects(report: Report, result: SurveyResult, sources: Sources) -> None:
    @cache
    def outlines() -> list[Any]:
        return [
            (stratum, photo_outlines(stratum, result.methods))
            for stratum in sources.strata
            if isinstance(stratum.counts, Photos)
        ]

    rows, simulated = result.transects, report.simulated
    report.section("Transects")
    photos = sum(row.photos or 0 for row in rows)
    lines = len({(row.stratum, row.line or row.name) for row in rows})
    report.text(
        f"{lines:,} transects{f' in {len(rows):,} pieces' * (len(rows) > lines)}"
        f"{f', {photos:,} photos' if photos else ''}, "
        f"{sum(row.area for row in rows) / 1e6:,.1f} km² searched "
        f"({sum(row.overlap for row in rows) / 1e6:,.2f} km² of it overlap), and "
        f"{sum(row.counted for row in rows):,.0f} pups counted."
    )
    if any(row.start_lat is not None for row in rows):
        if any(isinstance(stratum.counts, Photos) for stratum in sources.strata):
            report.layers["photos"] = lambda: photo_layer(outlines(), simulated)
        report.layers["transects"] = partial(transect_layer, result, simulated)
        report.files["survey.gpkg"] = partial(write_layers, layers=report.layers)
        report.figure(
            "map",
            "Where the pups were counted, and what each transect adds to the estimate.",
            lambda drawing: draw.survey_map(result, outlines(), drawing),
            6.2,
        )
    several = len(result.strata) > 1
    columns = {
        "Stratum": "",
        "Transect": "",
        "Photos": COUNT,
        "Length (km)": ".2f",
        "Spacing (km)": ".2f",
        "Area (km²)": ".2f",
        "Overlap (km²)": ".3f",
    }
    report.table(
        "transects",
        "Transects, in their order across the survey",
        dict(list((columns | {"Counted": COUNT, "Corrected": ",.1f", "Pups on ice": COUNT}).items())[not several :]),
        (
            [
                t.stratum,
                t.name,
                t.photos,
                t.length / 1e3,
                t.spacing / 1e3,
                t.area / 1e6,
                t.overlap / 1e6,
                t.counted,
                t.corrected,
                t.pups_on_ice,
            ][not several :]
            for t in rows
        ),
    )


def _readers(report: Report, result: SurveyResult) -> None:
    if not result.readers:
        return
    report.section("Reader correction")
    describe_reader_fits(report, result.readers, "reader_fits")
