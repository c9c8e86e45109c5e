"""A report as a Word document. It has the page's blocks in the page's order: a test holds it to report.html."""

import io
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from docx.shared import Pt

from ..findings import Finding
from .blocks import Column, Figure, Report, Table
from .drawing import WIDTH
from .word_parts import BLUE, add_field, element, legible, new_document, packed, set_page, text_run, text_width
from .word_tables import add_table, add_table_style, fit

TALLEST_FIGURE = 640.0  # points, which leaves the caption room on the page
INPUTS_SHOWN = 40
METHODS = "Methods as run"


class _Writer:
    """Adds a report's parts to a document, numbering them and turning the page for a wide table."""

    def __init__(self, title: str, pictures: Mapping[str, bytes]) -> None:
        self.document, self.pictures = new_document(title), pictures
        self.counts = Counter[str]()
        self.landscape = False
        add_table_style(self.document)

    def _add(self, text: str, style: str) -> Any:
        after_table = bool(self.document.element.body.xpath("w:sectPr/preceding-sibling::*[1][self::w:tbl]"))
        paragraph = self.document.add_paragraph(legible(text), style)
        if after_table and style == "Normal":
            paragraph.paragraph_format.space_before = Pt(10)
        return paragraph

    def _turn(self, landscape: bool) -> None:
        if landscape == self.landscape:
            return
        set_page(self.document.add_section(), landscape)
        self.landscape = landscape
        *_, before, closing, _ = self.document.element.body
        if before.tag == closing.tag:  # a paragraph can close the section itself, with no empty one after it
            before.get_or_add_pPr().append(closing.pPr.sectPr)
            closing.getparent().remove(closing)

    def paragraph(self, text: str, style: str = "Normal", landscape: bool = False) -> Any:
        self._turn(landscape)
        return self._add(text, style)

    def heading(self, text: str, mark: str, style: str = "Heading 1", landscape: bool = False) -> None:
        self.counts["bookmark"] += 1
        paragraph, number = self.paragraph("", style, landscape), self.counts["bookmark"]
        paragraph._p.extend(
            [element("bookmarkStart", id=number, name=mark), text_run(text), element("bookmarkEnd", id=number)]
        )

    def links(self, targets: Mapping[str, str]) -> None:
        paragraph = self.paragraph("", "Note")
        for number, (mark, text) in enumerate(targets.items()):
            paragraph.add_run(" · " if number else "")
            paragraph._p.append(element("hyperlink", text_run(text, element("color", val=BLUE)), anchor=mark))

    def _caption(self, label: str, text: str) -> Any:
        self.counts[label] += 1
        paragraph = self._add("", "Caption")
        paragraph.add_run(f"{label} ").bold = True
        add_field(paragraph, f"SEQ {label} \\* ARABIC", str(self.counts[label]), bold=True)
        paragraph.add_run(".").bold = True
        paragraph.add_run(f" {legible(text)}")
        return paragraph

    def table(self, table: Table) -> None:
        layout = fit(table)
        self._turn(layout.landscape)
        above = self._caption("Table", table.title + " (simulated data)" * table.simulated).paragraph_format
        above.keep_with_next, above.space_before, above.space_after = True, Pt(12), Pt(4)
        add_table(self.document, table, layout)
        for line in table.note.splitlines():
            self._add(line, "Note")

    def figure(self, figure: Figure) -> None:
        width = min(text_width(landscape=False), TALLEST_FIGURE * WIDTH / figure.height)
        picture = self.paragraph("", "Figure").add_run().add_picture(io.BytesIO(self.pictures[figure.name]), Pt(width))
        caption = figure.caption + " (Simulated data.)" * figure.simulated
        picture._inline.attrib.update({"distL": "0", "distR": "0"})  # or LibreOffice pushes it into the margin
        picture._inline.docPr.attrib.update({"name": figure.name, "descr": legible(caption)})
        self._caption("Figure", caption)

    def blocks(self, blocks: Sequence[str | Table | Figure]) -> None:
        for block in blocks:
            if isinstance(block, Table):
                self.table(block)
            elif isinstance(block, Figure):
                self.figure(block)
            else:
                self.paragraph(block)

    def findings(self, mark: str, title: str, listed: Sequence[Finding], style: str = "Heading 1") -> None:
        if listed:
            self.heading(title, mark, style)
        for found in listed:
            item = self.paragraph(found.text, "List Bullet")
            if found.code:
                item.add_run(legible(f" [{found.code}]"), "Finding Code")
            if found.accepted:
                self.paragraph(f"Accepted: {found.accepted}", "List Continue")


def _is_shown(block: str | Table | Figure) -> bool:
    return not isinstance(block, Table) or (block.shown != "files" and bool(block.rows))


def _opening(writer: _Writer, report: Report) -> None:
    writer.paragraph(report.title, "Title")
    if report.simulated:
        exception = ", except where they say otherwise" * report.partly_real
        writer.paragraph(f"These results rest on simulated data{exception}.", "Alert")
    for alert in report.alerts:
        writer.paragraph(alert, "Alert")
    for answer in report.answers:
        writer.paragraph(answer, "Answer")
    warnings = report.at_level("warning")
    if report.sheet and warnings:
        writer.paragraph(f"{len(warnings)} warning{'s' * (len(warnings) > 1)} below may change this.", "Answer")
    blocks = (block for section in report.sections for block in section.blocks)
    writer.blocks([block for block in blocks if report.on_sheet(block) and _is_shown(block)])
    writer.findings("warnings", "Warnings: these may change the answer", warnings)
    writer.findings("limits", "Limits of the method", report.at_level("limit"))


def _methods(writer: _Writer, report: Report) -> None:
    writer.heading(METHODS, "methods")
    writer.blocks(report.methods)
    writer.findings("notes", "How the inputs were understood", report.at_level("note"), "Heading 2")
    if files := [(file.name, file.sha256) for file in report.provenance.inputs[:INPUTS_SHOWN]]:
        writer.table(Table("inputs", "Input files and their SHA-256", [Column("File"), Column("SHA-256")], files))
    versions = ", ".join(f"{name} {version}" for name, version in report.provenance.versions.items())
    writer.paragraph(f"{versions}. All inputs and settings are in results.json.", "Note")


def _margins(section: Any, report: Report) -> None:
    if report.simulated:
        section.header.paragraphs[0].text = "Simulated data" + ", except where it says otherwise" * report.partly_real
    footer = section.footer.paragraphs[0]
    footer.add_run("Page ")
    add_field(footer, "PAGE", "1")


def word_report(report: Report, pictures: Mapping[str, bytes]) -> bytes:
    """Give the whole report as a .docx file, with its figures' PNG pictures inside it."""
    writer = _Writer(report.title, pictures)
    _margins(writer.document.sections[0], report)
    _opening(writer, report)
    marked = {f"section_{number}": section for number, section in enumerate(report.sections, 1)}
    writer.links({mark: section.title for mark, section in marked.items()} | {"methods": METHODS})
    for mark, section in marked.items():
        blocks = [block for block in section.blocks if _is_shown(block) and not report.on_sheet(block)]
        opens_wide = any(isinstance(block, Table) and fit(block).landscape for block in blocks[:1])
        writer.heading(section.title, mark, landscape=opens_wide)
        writer.blocks(blocks)
    _methods(writer, report)
    return packed(writer.document)
