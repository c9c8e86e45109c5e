"""The reports that join a survey and an assessment."""

from ..records import Chain, Demo, Sources
from .assessment import describe_assessment
from .blocks import COUNT, Report, interval_columns
from .readers import describe_readers
from .survey import STEPS, describe_survey, survey_answer


def describe_chain(report: Report, chain: Chain, sources: Sources) -> None:
    """Add each part of a project."""
    if chain.survey:
        describe_survey(report, chain.survey, sources)
    if chain.readers:
        describe_readers(report, chain.readers, sources)
    if chain.assessment:
        describe_assessment(report, chain.assessment, sources)


def describe_demo(report: Report, demo: Demo, sources: Sources) -> None:
    """Add the published survey in brief, and then the simulated chain in full."""
    report.simulated, report.partly_real = False, True
    report.section("The 2012 Greenland Sea survey (real data)")
    report.table(
        "published_2012",
        "Greenland Sea harp seals in 2012, from the tables of Øigård et al. 2014 (real data)",
        {"Step": "", "Pups": COUNT, "Sampling SE": COUNT},
        ([STEPS[name], step.estimate, step.se] for name, step in demo.published_survey.steps.items()),
        note="The paper has 85,968 (SE 11,805) raw and 89,590 (SE 12,310) corrected. Its tables round the "
        "positions, and hold neither "
        "each photo's height nor the readers' checks. 'whitecoat fetch greenland-sea' gets the files that do.",
        shown="terminal",
    )
    report.simulated = True
    report.section("Truth and estimate")
    report.table(
        "truth",
        "Truth beside estimate",
        {"Quantity": "", "Truth": "auto"} | interval_columns("auto"),
        (list(vars(row).values()) for row in demo.truth),
        shown="terminal",
    )
    describe_chain(report, Chain(survey=demo.simulated_survey, assessment=demo.simulated_assessment), sources)
    report.sheet = ()
    report.answers = [
        f"Real data, Greenland Sea 2012. {survey_answer(demo.published_survey)}",
        *(f"Simulated. {answer}" for answer in report.answers),
    ]
