"""Verdicts on marks: a column that says which of them stand, and the file that the review page saves."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ...findings import note, warning
from ...survey import ALREADY_COUNTED, NOT_A_PUP, PUP, UNSURE
from ..intake import Intake
from ..tables.reader import read_table
from ..tables.schema import Schema, plain
from ..tables.table import Array, Table
from . import words

DECISIONS = Schema(
    "decisions", "table of decisions", {"mark": (), "decision": ()}, ("mark", "decision"), foreign=("photo",)
)
MEANINGS = {"yes": PUP, "no": NOT_A_PUP} | {plain(word): word for word in (PUP, NOT_A_PUP, UNSURE, ALREADY_COUNTED)}


def read_decisions(path: Path, columns: Mapping[str, str], intake: Intake) -> dict[str, str]:
    """Read the file that the review page saves."""
    table = read_table(path, DECISIONS, intake, columns)
    table.require("mark", "decision")
    marks, said = table.labels("mark", required=True), [plain(word) for word in table.labels("decision")]
    table.refuse_repeats("mark", marks, "mark")
    table.refuse(
        "decision",
        np.array([word not in ("", *MEANINGS) for word in said]),
        f"{{}} is none of '{PUP}', '{NOT_A_PUP}', '{UNSURE}' and '{ALREADY_COUNTED}'.",
    )
    return {mark.lower(): MEANINGS[word] for mark, word in zip(marks, said, strict=True) if word in MEANINGS}


def rejected_rows(table: Table) -> Array:
    """Mark the rows that a verdict takes out."""
    rejected = np.zeros(len(table), bool)
    for name in ("verdict", "rejected"):
        said = ["unsure" if "?" in label else plain(label) for label in table.labels(name)]
        if not table.filled(name):
            continue
        yes, no, unsure, blank = (
            np.array([word in group for word in said])
            for group in (words.YES | {"x"}, words.NO, words.UNSURE, words.UNJUDGED)
        )
        table.refuse(
            name,
            ~(yes | no | unsure | blank),
            f"{{}} is neither yes nor no. If the column gives classes, set columns.class to it; if it says nothing of "
            f"which marks count, set columns.{name} to none.",
        )
        if name == "rejected":  # here 'yes' takes a mark out, and so does 'removed'
            no = yes | np.array([word.startswith(("rej", "del", "rem", "dis", "exc", "dup")) for word in said])
        rejected |= no | unsure
        _account(table, name, no, unsure, blank & (name == "verdict"))
    return rejected


def _account(table: Table, name: str, no: Array, unsure: Array, blank: Array) -> None:
    where, findings = table.place(0, name, whole_column=True), table.intake.findings
    text = f"{where}: {no.sum():,} of {len(table):,} marks are rejected, and left out."
    if no.any() and plain(table.titles[name]) in ("verified", "review") and not _says_reject(table, name):
        text += f" If 'no' there only means not yet looked at, set columns.{name} to none."
        findings.append(warning("verdict-open", text, where))
    elif no.any():
        findings.append(note("marks-rejected", text, where))
    if unsure.any():
        findings.append(warning("verdict-open", f"{where}: {unsure.sum():,} marks are unsure, and left out.", where))
    if blank.any():
        text = f"{where}: {blank.sum():,} of {len(table):,} marks have no verdict, and are counted."
        findings.append(warning("verdict-open", text, where))


def _says_reject(table: Table, name: str) -> bool:
    return any(plain(label).startswith("reject") for label in set(table.labels(name)))
