"""Findings on a finished count of marks."""

from ..findings import limit, warning
from ..imagery.neighbours import Strip
from ..imagery.placing import Placed
from ..inputs.intake import Intake
from ..options import MarksOptions
from ..survey import MarkCounts
from .applicability import warn_of
from .mark_loading import Saved


def remark_on_counts(
    counts: MarkCounts, saved: Saved, placed: Placed, strip: Strip | None, settings: MarksOptions, intake: Intake
) -> None:
    """Say what the counts are not yet fit for, and which settings did nothing."""
    findings, every = intake.findings, (counts, *counts.other_species)
    if not (saved.table and saved.table.filled("transect")):
        text = "The photos' transects are not known: fill in that column of photos.csv before the survey."
        findings.append(limit("transects-unknown", text, "photos.csv"))
    if placed.ground and not settings.marked_once:
        twice = sum(row.duplicates for each in every for row in each.photos)
        text = (
            f"Without images the photos' ground is not known. {twice:,} marks lie within the matching distance of one "
            "on an earlier photo, and count once; a pup whose two marks are further apart counts twice. Where photos "
            "overlap, give 'images'."
        )
        findings.append(warning("overlap-by-marks", text, "images"))
    for machine in (who for who in counts.machines if any(row.reader == who for row in counts.photos)):
        if not any(row.reader == machine and row.agreed is not None for row in counts.photos):
            text = (
                f"The counts by {counts.shown(machine)} are detections that no person's marks correct. Draw a blind "
                "sample with --plan, and give a person's marks on it."
            )
            findings.append(warning("detector-unchecked", text, f"reader {machine}"))
    drawn_at = set(saved.checked.numbers("min_score", required=False, least=-1e9).tolist()) if saved.checked else set()
    if other := [score for score in drawn_at if abs(score - (settings.min_score or 0)) > 1e-9]:
        text = (
            f"The sample was drawn by the counts at a min_score of {min(other):g}. At another threshold it is not "
            "random within the classes of count that the survey corrects by, which can bias the estimate. Compare "
            f"thresholds here, but give the survey the counts at {min(other):g}, or draw a new sample."
        )
        findings.append(warning("sample-threshold", text, "min_score"))
    if counts.plan and counts.other_species:
        text = (
            "The sample is drawn by the counts of all species together. For one species it is then only roughly random "
            "within its classes of count. To avoid that, draw a sample for each with --classes."
        )
        findings.append(limit("sample-of-both", text, "plan"))
    if settings.marked_once and any(row.reader in counts.machines for row in counts.photos):
        text = "--marked-once is given for a machine, which marks each photo whole. Its overlaps would count twice."
        findings.append(warning("marked-twice", text, "marked_once"))
    idle = {
        "crs": settings.crs and "crs" not in intake.accounted,
        "blind": settings.blind and not any(each.detectors for each in every),
        "image_size": settings.image_size and strip and len(strip.frames) == len(counts.photos),
    }
    needs = {
        "crs": "marks on a map with no coordinate system",
        "blind": "a machine and a person",
        "image_size": "photos with no image",
    }
    warn_of({name: needs[name] for name, is_idle in idle.items() if is_idle}, intake)
