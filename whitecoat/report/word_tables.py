"""A report's table as Word's, fitted to the page."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.shared import Pt

from .blocks import Table
from .word_parts import INK, RED, element, legible, paragraph_style, text_run, text_width

STYLE = "ReportTable"
# Whether the page lies on its side, and the size of the type, in order of preference.
CHOICES = ((False, 9.0), (False, 8.0), (False, 7.0), (True, 8.0), (True, 7.0), (True, 6.0))
PADDING = 3.0  # points on each side of a cell
LONGEST_WORD = 12.0  # ems; a longer one, such as a hash, may be broken
SHORT_TEXT = 10.0  # ems; a column of text gets this much before the type is allowed to be larger
AIR = 1.0  # ems more for each column, where there is room
UNBROKEN_ROWS = 18  # a table of no more rows stays on one page
TWIPS = 20  # in a point


class Fit(NamedTuple):
    """How a table lies on the page. The widths are in points."""

    landscape: bool
    size: float
    widths: list[float]


@cache
def _font(bold: bool) -> Any:
    """Widths are measured in DejaVu Sans, which is wider than Arial and than whatever may stand in for it."""
    import matplotlib
    from PIL import ImageFont

    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(str(Path(matplotlib.get_data_path(), "fonts", "ttf", name)), 200)


@cache
def _letter(letter: str, bold: bool) -> float:
    return float(_font(bold).getlength(letter)) / 200


def _ems(text: str, bold: bool = False) -> float:
    return sum(_letter(letter, bold) for letter in legible(text)) + 0.15


def _needs(heading: str, cells: Sequence[str], is_number: bool) -> tuple[float, float, float]:
    """Give a column's widths in ems: the least, that with no cell wrapped, and that with no heading wrapped either."""
    whole = max(map(_ems, cells), default=0.0)
    words = [_ems(word, True) for word in heading.split()] + [_ems(word) for cell in cells for word in cell.split()]
    least = max(min(max(words, default=1.0), LONGEST_WORD), min(whole, LONGEST_WORD if is_number else SHORT_TEXT))
    return least, max(least, whole), max(least, whole, _ems(heading, True))


def fit(table: Table) -> Fit:
    """Choose the largest type in which no number or word is broken, and share the width among the columns."""
    cells = table.cells
    needs = [
        _needs(column.heading, list({row[index] for row in cells}), bool(column.form))
        for index, column in enumerate(table.columns)
    ]
    least, unwrapped, whole = zip(*needs, strict=True)

    def room(landscape: bool, size: float) -> float:
        return max(text_width(landscape) - 2 * PADDING * len(needs), 1.0) / size

    landscape, size = next((choice for choice in CHOICES if sum(least) <= room(*choice)), CHOICES[-1])
    ems = [width * min(1.0, room(landscape, size) / sum(least)) for width in least]
    for wanted in (unwrapped, whole, [width + AIR for width in whole]):
        lacking = [want - width for want, width in zip(wanted, ems, strict=True)]
        share = min(1.0, (room(landscape, size) - sum(ems)) / (sum(lacking) or 1.0))
        ems = [width + share * lack for width, lack in zip(ems, lacking, strict=True)]
    return Fit(landscape, size, [width * size + 2 * PADDING for width in ems])


def add_table_style(document: Any) -> None:
    """Add the style of all tables: rules above and below, and every other row shaded."""

    def rules(tag: str) -> Any:
        return element(tag, *(element(side, val="single", sz=6, space=0, color=INK) for side in ("top", "bottom")))

    margins = (element(side, w=round(PADDING * TWIPS), type="dxa") for side in ("left", "right"))
    shade = element("shd", val="clear", color="auto", fill="F4F6F8")
    style = element(
        "style",
        element("name", val="Report Table"),
        element("basedOn", val="TableNormal"),
        element("tblPr", element("tblStyleRowBandSize", val=1), rules("tblBorders"), element("tblCellMar", *margins)),
        element("tblStylePr", element("tcPr", rules("tcBorders")), type="firstRow"),
        element("tblStylePr", element("tcPr", shade), type="band2Horz"),
        type="table",
        customStyle=1,
        styleId=STYLE,
    )
    document.styles.element.append(style)


def _cell_style(document: Any, size: float, is_number: bool) -> str:
    style = paragraph_style(document, f"Table {'Number' if is_number else 'Text'} {size:g} pt", "Table Text")
    style.font.size = Pt(size)
    style.paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT if is_number else None
    return str(style.style_id)


def add_table(document: Any, table: Table, layout: Fit) -> None:
    """Add a table's rows. They are built as XML, since python-docx searches the whole table for each cell."""
    widths = [int(width * TWIPS) for width in layout.widths]
    styles = {is_number: _cell_style(document, layout.size, is_number) for is_number in (False, True)}
    rows = [[column.heading for column in table.columns], *table.cells]

    def cell(number: int, index: int) -> Any:
        is_header, is_number, left = number == 0, bool(table.columns[index].form), len(rows) - 1 - number
        stays = (len(table.rows) <= UNBROKEN_ROWS or number < 3 or left < 3) if left else bool(table.note)
        look = [element("b")] if is_header else [element("color", val=RED)] if number - 1 in table.marked else []
        settings = [element("pStyle", val=styles[is_number])]
        settings += [element("keepNext")] if stays else []
        settings += [element("jc", val="right")] if is_number else []  # also here, to survive pasting into a paper
        place = [element("vAlign", val="bottom")] if is_header else []
        return element(
            "tc",
            element("tcPr", element("tcW", w=widths[index], type="dxa"), *place),
            element("p", element("pPr", *settings), text_run(rows[number][index], *look)),
        )

    settings = element(
        "tblPr",
        element("tblStyle", val=STYLE),
        element("tblW", w=sum(widths), type="dxa"),
        element("tblLayout", type="fixed"),
        element("tblLook", val="0420", firstRow=1, lastRow=0, firstColumn=0, lastColumn=0, noHBand=0, noVBand=1),
        element("tblCaption", val=legible(table.title)[:255]),
    )
    made = element("tbl", settings, element("tblGrid", *(element("gridCol", w=width) for width in widths)))
    document.element.body.sectPr.addprevious(made)
    for number in range(len(rows)):
        kind = element("trPr", element("cantSplit"), *([] if number else [element("tblHeader")]))
        made.append(element("tr", kind, *(cell(number, index) for index in range(len(widths)))))
