"""Word's own parts: styles, pages, text, fields and the package."""

import io
import re
import zipfile
from datetime import datetime
from typing import Any

import docx
from docx.enum.section import WD_ORIENT
from docx.enum.style import WD_STYLE_TYPE
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

FONT = "Arial"
INK, MUTED, BLUE, RED = "1C2530", "4A5663", "1F5F99", "B3261E"
PAPER, MARGIN = (Mm(210), Mm(297)), Mm(20)
WRITTEN = datetime(2000, 1, 1)  # so that the same results give the same file
# Each style's size, colour, boldness, and space before and after, in points.
STYLES = {
    "Normal": (10, INK, False, 0, 6),
    "Title": (18, INK, True, 0, 10),
    "Heading 1": (13, BLUE, True, 16, 5),
    "Heading 2": (11, BLUE, True, 12, 4),
    "Caption": (9, INK, False, 4, 10),
    "List Bullet": (9.5, INK, False, 0, 3),
    "List Continue": (9.5, INK, False, 0, 3),
    "Header": (8, RED, True, 0, 0),
    "Footer": (8, MUTED, False, 0, 0),
    "Answer": (10.5, INK, False, 0, 6),
    "Alert": (10.5, RED, True, 0, 6),
    "Note": (8.5, MUTED, False, 4, 4),
    "Figure": (10, INK, False, 10, 0),
    "Table Text": (9, INK, False, 1.5, 1.5),
}
# What the schema lets follow a paragraph's border and shading.
AFTER_SHADING = ("w:tabs", "w:spacing", "w:ind", "w:contextualSpacing", "w:jc", "w:outlineLvl", "w:rPr")


def element(tag: str, *children: Any, **attributes: object) -> Any:
    """Make an element of Word's own namespace."""
    made = OxmlElement(f"w:{tag}", {qn(f"w:{name}"): str(value) for name, value in attributes.items()})
    made.extend(children)
    return made


def legible(text: str) -> str:
    """Give text that XML can hold. Line ends are spaces, as on the page, and other control characters are pictured."""
    text = re.sub(r"[\t\n\r]", " ", text)
    text = re.sub(r"[\x00-\x1f]", lambda found: chr(0x2400 + ord(found[0])), text)
    return re.sub(r"[\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def text_run(text: str, *properties: Any) -> Any:
    """Make a run of plain text."""
    run = element("r", *[element("rPr", *properties)] * bool(properties))
    run.add_t(legible(text))
    return run


def add_field(paragraph: Any, instruction: str, shown: str, bold: bool | None = None) -> None:
    """Add a field with its present value, which Word renews when it is asked to."""
    code = element("instrText")
    code.text = f" {instruction} "
    code.set(qn("xml:space"), "preserve")
    begin, separate, end = (element("fldChar", fldCharType=kind) for kind in ("begin", "separate", "end"))
    for part in (begin, code, separate, None, end):
        run = paragraph.add_run(shown if part is None else None)
        run.bold = bold
        if part is not None:
            run.element.append(part)


def set_page(section: Any, landscape: bool) -> None:
    """Make a section's pages A4."""
    section.orientation = WD_ORIENT.LANDSCAPE if landscape else WD_ORIENT.PORTRAIT
    section.page_width, section.page_height = PAPER[::-1] if landscape else PAPER
    section.left_margin = section.right_margin = section.top_margin = section.bottom_margin = MARGIN
    section.header_distance = section.footer_distance = Mm(10)


def text_width(landscape: bool) -> float:
    """Give the width between the margins, in points."""
    return PAPER[landscape].pt - 2 * MARGIN.pt


def paragraph_style(document: Any, name: str, base: str = "Normal") -> Any:
    """Find a style, or add it."""
    if name not in document.styles:
        added = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
        added.base_style, added.quick_style = document.styles[base], base == "Normal"
    return document.styles[name]


def new_document(title: str) -> Any:
    """Start a document in the report's styles."""
    document: Any = docx.Document()
    for name, (size, colour, bold, before, after) in STYLES.items():
        style = paragraph_style(document, name)
        for inherited in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:contextualSpacing | w:pPr/w:tabs"):
            inherited.getparent().remove(inherited)
        style.font.size, style.font.color.rgb, style.font.bold = Pt(size), RGBColor.from_string(colour), bold or None
        layout = style.paragraph_format
        layout.space_before, layout.space_after, layout.line_spacing = Pt(before), Pt(after), 1.0
    styles = document.styles
    styles["Normal"].font.name = FONT
    styles["Normal"].paragraph_format.widow_control = True
    styles["Figure"].paragraph_format.keep_with_next = styles["Caption"].paragraph_format.keep_together = True
    styles["List Continue"].font.italic = True
    for name, line, fill in (("Answer", BLUE, "EEF4FA"), ("Alert", RED, "FBECEC")):
        styles[name].paragraph_format.left_indent = Pt(8)
        border = element("pBdr", element("left", val="single", sz=24, space=6, color=line))
        for part in (border, element("shd", val="clear", color="auto", fill=fill)):
            styles[name].element.pPr.insert_element_before(part, *AFTER_SHADING)
    code = styles.add_style("Finding Code", WD_STYLE_TYPE.CHARACTER).font
    code.size, code.color.rgb, code.no_proof = Pt(8), RGBColor.from_string(MUTED), True
    for language in styles.element.xpath("w:docDefaults//w:lang"):
        language.set(qn("w:val"), "en-GB")
    for mode in document.settings.element.xpath(".//w:compatSetting[@w:name='compatibilityMode']"):
        mode.set(qn("w:val"), "15")  # or Word opens it in compatibility mode
    relations = document.part.package.rels
    del relations[next(key for key, relation in relations.items() if relation.reltype.endswith("/thumbnail"))]
    about = document.core_properties
    about.title, about.author, about.comments = legible(title)[:255], "whitecoat", ""
    about.created = about.modified = WRITTEN
    set_page(document.sections[0], landscape=False)
    return document


def packed(document: Any) -> bytes:
    """Give a document's file, with no trace of the time or the system that wrote it."""
    dated, plain = io.BytesIO(), io.BytesIO()
    document.save(dated)
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(plain, "w") as target:
        for name in source.namelist():
            entry = zipfile.ZipInfo(name, WRITTEN.timetuple()[:6])
            entry.create_system = 0
            target.writestr(entry, source.read(name), zipfile.ZIP_DEFLATED)
    return plain.getvalue()
