"""The output folder: report, tables, figures, layers and JSON."""

import hashlib
import json
import shutil
import zlib
from pathlib import Path
from typing import Any

from ..errors import listing
from ..records import Sources
from ..report.blocks import Figure, Report
from ..report.drawing import render
from ..report.page import full_page
from ..report.second_core import drawing_meanwhile
from .atomic import CHECKPOINTS, Tell, staged, warn
from .destination import WORD_REPORT, WORKBOOK, at_home
from .faults import handling, writing_in
from .tables import write_table, write_workbook

PNG_END = 12  # bytes in the chunk that closes the file


def write_results(
    report: Report, as_json: str, sources: Sources, folder: Path, docx: bool = False, tell: Tell = warn
) -> Path:
    """Write everything that the results offer, and give the report's path."""
    with (
        drawing_meanwhile(report.figures, lambda figure: render(figure, ("png", "svg"))) as finish_figures,
        staged(folder, sources.paths, replaces_results=True, tell=tell) as stage,
    ):
        had_docx = (folder / WORD_REPORT).exists()
        (stage / "results.json").write_text(as_json, encoding="utf-8", newline="\n")
        (stage / "tables").mkdir()
        for table in report.tables:
            write_table(stage / "tables" / f"{table.name}.csv", table)
        write_workbook(stage / WORKBOOK, report.tables)
        for name, write in (report.files | sources.files).items():
            write(stage / name)
        (stage / "figures").mkdir()
        pictures = {}
        for figure, images in zip(report.figures, finish_figures(), strict=True):
            pictures[figure.name] = images["png"]
            for suffix, image in images.items():
                (stage / "figures" / f"{figure.name}.{suffix}").write_bytes(image)
        (stage / "report.html").write_text(full_page(report, pictures), encoding="utf-8", newline="\n")
        if docx:
            from ..report.word import word_report

            (stage / WORD_REPORT).write_bytes(word_report(report, pictures))
    if had_docx and not docx:
        tell(
            f"{folder / WORD_REPORT} is not of this run, and may not agree with these results."
            if (folder / WORD_REPORT).exists()
            else f"The earlier {WORD_REPORT} was removed with its results. --docx writes one of these."
        )
    shutil.rmtree(folder / CHECKPOINTS, ignore_errors=True)
    return folder / "report.html"


def write_picture(path: Path, figure: Figure) -> Path:
    """Write one figure as a PNG beside whatever its folder holds, over none but an untouched picture of ours."""
    path = at_home(path)
    with writing_in(path.parent), handling(path):
        earlier = path.read_bytes() if path.is_file() else b""
    is_ours = earlier == _sealed(earlier[: -len(_sealed(b"")) - PNG_END] + earlier[-PNG_END:])
    with staged(path.parent, replaces=[path.name] * is_ours) as stage:
        (stage / path.name).write_bytes(_sealed(render(figure, ("png",))["png"]))
    return path


def _sealed(png: bytes) -> bytes:
    """Add a PNG's own hash to it as a comment, by which it is known again without a manifest."""
    text = b"whitecoat\0" + hashlib.sha256(png).hexdigest().encode()
    chunk = len(text).to_bytes(4) + b"tEXt" + text + zlib.crc32(b"tEXt" + text).to_bytes(4)
    return png[:-PNG_END] + chunk + png[-PNG_END:]


def other_results_in(folder: Path, as_json: str) -> str:
    """Describe the results in a folder, if they are another command's, or of another subject than some new ones."""
    try:
        old = json.loads((folder / "results.json").read_text(encoding="utf-8"))
        old_kind, names, subject = old["kind"], _input_names(old), _subject(old)
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return ""
    new = json.loads(as_json)
    new_subject = _subject(new)
    differing = [str(value) for key, value in subject.items() if new_subject.get(key, value) != value]
    if old_kind == new["kind"] and (names & _input_names(new) or not names) and not differing:
        return ""
    source = f" from {listing(sorted(names), 3)}" * bool(names)
    return f"the results of '{old_kind}'" + (
        f" for {listing(differing)}" if differing and old_kind == new["kind"] else source
    )


def _input_names(results: dict[str, Any]) -> set[str]:
    return {file["name"] for file in results["provenance"]["inputs"]}


def _subject(results: dict[str, Any]) -> dict[str, Any]:
    """Give what results are of. Files of one name may be two surveys' or two stocks'."""
    settings, survey = results["provenance"]["settings"], results.get("survey") or results
    named = {key: survey.get(key) for key in ("species", "year")}
    named |= {key: Path(settings[key]).as_posix() for key in ("counts", "stock") if isinstance(settings.get(key), str)}
    return {key: value for key, value in named.items() if value}
