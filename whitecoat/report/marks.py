"""The report on marks."""

from ..records import Sources
from ..survey import MarkCounts
from .blocks import COUNT, Report


def describe_marks(report: Report, counts: MarkCounts, sources: Sources) -> None:
    """Add the counts that the marks give, and the two readers' agreement."""
    photos = counts.photos
    report.title = report.title or "Counts from marks"
    report.answers.append(
        f"{sum(row.count for row in photos):,} pups on {len(photos):,} photos, after "
        f"{sum(row.duplicates for row in photos):,} marked on two "
        f"frames are counted once. {len(counts.disputes):,} marks are disputed."
    )
    report.section("Marks")
    report.text(
        "photos.csv is the photo table for the survey."
        + " review.html shows each disputed mark for a decision." * ("review.html" in sources.files)
    )
    report.table(
        "double_observer",
        "Photos that two readers marked",
        {
            "A": "",
            "B": "",
            "Photos": COUNT,
            "Both": COUNT,
            "Only A": COUNT,
            "Only B": COUNT,
            "A sees": ".1%",
            "B sees": ".1%",
            "Both missed": ",.1f",
            "SE": ",.1f",
        },
        (
            [*list(vars(pair).values())[:-1], pair.missed_by_both.estimate, pair.missed_by_both.se]
            for pair in counts.pairs
        ),
        note="The pups that both missed are estimated on the assumption that the readers are independent, that all "
        "pups are equally easy to see, and "
        "that every mark not rejected is a pup. Pups that are hard for both make it too low. It "
        "is not added to the counts.",
        shown="terminal",
    )
    report.table(
        "marks_by_photo",
        "Counts by photo",
        {
            "Photo": "",
            "Reader": "",
            "Count": COUNT,
            "Duplicates": COUNT,
            "Checker": "",
            "Both": COUNT,
            "Only reader": COUNT,
            "Only checker": COUNT,
            "Agreed": COUNT,
        },
        (list(vars(row).values()) for row in photos),
        shown="page" if len(photos) <= 100 else "files",
    )
    report.table(
        "disputes",
        "Disputed marks",
        {"Mark": "", "Photo": "", "Reader": "", "Is a pup": ""},
        (list(vars(row).values()) for row in counts.disputes),
        shown="files",
    )
    report.methods.append(
        f"Marks were paired one to one within {report.provenance.settings.get('distance')}, giving as many pairs "
        "as possible. A pup marked on two "
        "frames was counted on the earlier. The pups that both readers missed follow Chapman's estimator."
    )
