"""The simulated files that the manual's worked examples start from."""

import tempfile
from collections import Counter
from datetime import date, datetime
from pathlib import Path

import numpy as np
import xlsxwriter

import whitecoat
from helpers import scenario, write_rows
from whitecoat.assessment import simulate_stock
from whitecoat.inputs.files.grid import SIMULATED_MARK
from whitecoat.jobs.init import init_project
from whitecoat.survey import simulate_survey

FOOT = 0.3048
PATCH = scenario(pups=40_000, extent=(24_000.0, 60_000.0), spacing=3704.0, survey_day=82.5, checked=40,
                 staging_days=(78.5, 80.5, 82.5, 84.5, 87.5))  # fmt: skip


def write_workbook(path):
    """Write a survey as a field team might keep it: its own headings, heights in feet, and a total."""
    survey = simulate_survey(PATCH, seed=1)
    photos, read = survey.stratum.counts, survey.stratum.counts.readings
    columns = {
        "Photo": range(1, len(photos.lat) + 1),
        "Line": map(int, photos.transect),
        "Latitude": photos.lat.round(5),
        "Longitude": photos.lon.round(5),
        "Altitude": (photos.height / FOOT).round(),
        "Reader": read.reader,
        "Seen": read.first,
        "Agreed count": [None if count != count else count for count in read.agreed],
    }
    new_year = date(2025, 1, 1).toordinal()
    staged = [(date.fromordinal(new_year + int(row.day) - 1).isoformat(), *row.counts) for row in survey.staging.days]
    sheets = {
        "Photos": [columns, *zip(*columns.values(), strict=True), ["Total", *[None] * 5, read.first.sum()]],
        "Staging": [["Date", *survey.staging.stages.names], *staged],
    }
    with xlsxwriter.Workbook(path) as book:
        book.set_properties({"created": datetime(2025, 4, 1)})  # the same bytes each time
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.set_column(0, len(columns), 14)
            for number, row in enumerate([[SIMULATED_MARK], *rows]):
                sheet.write_row(number, 0, list(row))


def write_filled_sheet(path):
    """Fill in the checks that are planned for the simulated project, with each photo's true count as the agreed one."""
    with tempfile.TemporaryDirectory() as folder:
        photos = init_project(Path(folder, "practice"), "simulated").with_name("photos.csv")
        plan = whitecoat.review_readers(photos, spacing="3nm", camera="ultracam-xp", plan=40).plan
    survey = simulate_survey(scenario(pups=round(simulate_stock(seed=1).pups[2025])), seed=1)
    truth = dict(zip(survey.stratum.counts.readings.photo, survey.true_counts, strict=True))
    rows = [(photo, reader, int(truth[photo])) for photo, reader in plan]
    write_rows(path, [[SIMULATED_MARK], ("photo", "reader", "agreed_count"), *rows])
    return {photo: count for photo, _, count in rows}


def write_marks(path, pups_on):
    """Have both readers mark some photos, each missing pups at their own rate and clicking a few pixels off."""
    rng, rows = np.random.default_rng(1), []
    for photo, count in pups_on.items():
        pups = rng.uniform(100, (17_200, 11_200), (count, 2))
        for reader, chance in PATCH.detection.items():
            seen = pups[rng.random(count) < chance]
            rows += [(photo, reader, *place) for place in rng.normal(seen, 4).astype(int).tolist()]
    write_rows(path, [[SIMULATED_MARK], ("photo", "reader", "x", "y"), *rows])


def write_examples(folder):
    agreed = write_filled_sheet(folder / "filled.csv")
    write_marks(folder / "marks.csv", dict(Counter(agreed).most_common(2)))
    write_workbook(folder / "survey.xlsx")
