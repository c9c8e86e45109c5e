"""Planning a survey: simulated patches like a past one, flown under other designs."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..findings import limit, warning
from ..inputs import catalog
from ..inputs.intake import Intake
from ..inputs.units import number_list, quantity, whole_numbers
from ..options import SimulateOptions, listed
from ..records import Design, Simulation
from ..results import read_results
from ..survey import Camera, Methods, Scenario, Stages, SurveyResult
from .parallel import batches, run_tasks
from .performance import fly, performance

CLUMP_FACTORS = (0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0)
CALIBRATION_RUNS = 40


def scenario_like(past: SurveyResult) -> Scenario:
    """Copy a survey's pups, ground, photos, readers and season."""
    lines = past.transects
    photos, length = sum(line.photos or 0 for line in lines), sum(line.length for line in lines)
    if len(past.strata) > 1 or not photos or len(lines) < 6 or past.pup_production.estimate < 100:
        raise InputError("past: planning needs a survey of one stratum, with pups, photos and at least six transects.")
    step, area = length / photos, sum(line.area - line.overlap for line in lines) / photos
    along = min(step, area**0.5)
    scenario = Scenario(
        stages=catalog.stages(past.species if past.species in catalog.facts("species") else "harp"),
        camera=Camera(Scenario.height, along, area / along),
        pups=round(past.pup_production.estimate),
        extent=(4 / np.pi * length / len(lines), sum(line.spacing for line in lines)),
        spacing=float(np.median([line.spacing for line in lines])),
        photo_step=step,
    )
    if fits := [fit for fit in past.readers if not fit.classes]:
        detection = {fit.reader: min(1 / fit.slope.estimate, 1.0) for fit in fits}
        scenario = replace(scenario, detection=detection, checked=round(np.mean([len(fit.own) for fit in fits])))
    if births := next((fit for fit in past.births if fit.used and len(fit.staging) > 1), None):
        scenario = replace(
            scenario,
            stages=Stages(births.stages, births.stage_days, births.stage_shape),
            birth_day=births.mean_day.estimate,
            birth_sd=births.sd_days.estimate,
            survey_day=births.day,
            staging_days=tuple(day.day for day in births.staging),
            staged=round(np.mean([sum(day.observed) for day in births.staging])),
        )
    return scenario


def plan_survey(settings: SimulateOptions, intake: Intake, folder: Path | None) -> Simulation:
    """Make the patch as clumped as gives the past survey's CV, then try each design on it."""
    results = read_results(intake.locate(settings.past), intake)
    past = results._survey(settings.past)
    base, estimator = scenario_like(past), {"published": Methods(intercept="drop")}
    if past.machines:
        text = (
            "The past survey's counts are a machine's, but the designs are tried with people as readers. They do not "
            "show what checking a machine's photos gains."
        )
        intake.findings.append(limit("machine-counts", text, "past"))
    spacings = [quantity(text, "spacing", needs_unit=True) for text in listed(settings.spacing)] or [
        base.spacing * k for k in (0.5, 1, 1.5)
    ]
    shares = number_list(",".join(listed(settings.share_read)) or "1,0.5", "share_read")
    rereads = whole_numbers(",".join(listed(settings.rereads)) or str(base.checked), "rereads", intake)
    if not all(0.05 <= share <= 1 for share in shares) or min(rereads) < 0:
        raise InputError("simulate: each share_read must be from 0.05 to 1, and rereads zero or more.")

    def try_out(scenarios: list[Scenario], runs: int, what: str) -> tuple:
        tasks = [
            (str(index), (scenario, estimator, seeds))
            for index, scenario in enumerate(scenarios)
            for seeds in batches(runs, settings.seed)
        ]
        return performance(
            [case for case, _ in tasks], run_tasks(fly, [task for _, task in tasks], settings, what, folder)
        )

    tried = try_out(
        [replace(base, clumps=factor) for factor in CLUMP_FACTORS],
        min(CALIBRATION_RUNS, settings.runs or 200),
        "Matching the past survey",
    )
    cvs = np.minimum.accumulate([row.mean_se or 1.0 for row in tried])
    wanted = (
        past.sampling_se["serial"] ** 2 + past.variance.reader + past.variance.births
    ) ** 0.5 / past.pup_production.estimate
    base = replace(base, clumps=float(np.exp(np.interp(-wanted, -cvs, np.log(CLUMP_FACTORS)))))
    if not cvs[-1] <= wanted <= cvs[0]:
        intake.findings.append(
            warning(
                "patch-unmatched",
                f"No simulated patch gives the past survey's CV of {wanted:.1%}; the nearest is used, so trust "
                "only how the designs rank.",
                "past",
            )
        )
    scenarios = [
        replace(base, spacing=s, share_read=share, checked=n) for s, share, n in product(spacings, shares, rereads)
    ]
    ground = np.pi / 4 * base.extent[0] * base.extent[1]
    designs = tuple(
        Design(
            spacing=s.spacing,
            share_read=s.share_read,
            rereads=s.checked,
            photos_read=round(ground / s.spacing / s.photo_step * s.share_read),
            line_length=ground / s.spacing,
            cv=row.rmse,
            reported_cv=row.mean_se,
        )
        for s, row in zip(scenarios, try_out(scenarios, settings.runs or 200, "Flying designs"), strict=True)
    )
    return Simulation(
        study="designs",
        designs=designs,
        description=f"The simulated patches have the past survey's {base.pups:,} pups, ground, "
        "photos, readers and season, and are as clumped as gives its "
        f"reported CV of {wanted:.1%}. That CV is itself uncertain, and next year's patch will differ, so compare "
        "the designs with each other.",
    )
