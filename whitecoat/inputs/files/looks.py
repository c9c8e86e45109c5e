"""What a workbook shows that its stored values do not: percentages, errors, merges and uncalculated formulas.

The library that reads the values drops these, and would allocate a sheet of any size.
"""

import html
import io
import re
from dataclasses import dataclass, field
from xml.etree import ElementTree

from ..intake import size_fault
from ..units import AREAS, LENGTHS, unit_key
from .grid import IN_THOUSANDS, UNCALCULATED, Cell

_FORMULA = re.compile(rb"<c ([^>]*)><f\b[^>]*?(?:/>|>[^<]*</f>)(?:<v ?/>|<v>([^<]*)</v>)?</c>")
_ODS_ERROR = re.compile(rb'<table:table-cell [^>]*calcext:value-type="error"[^>]*?(/?)>')
_ODS_UNCALCULATED = re.compile(
    rb"<table:table-cell (?![^>]*office:value-type)[^>]*table:formula=[^>]*?(/>|>(?=</table:table-cell>))"
)


@dataclass
class Looks:
    """One sheet's looks. Cells are (row, column) from zero, and `hidden_rows` count from one."""

    fault: str = ""
    units: dict[Cell, str] = field(default_factory=dict)
    errors: list[Cell] = field(default_factory=list)
    merges: list[tuple[Cell, Cell]] = field(default_factory=list)
    hidden_rows: list[int] = field(default_factory=list)
    doubtful_formulas: list[str] = field(default_factory=list)


def _shown_unit(number_format: str) -> str:
    """Give the unit in a format such as 0.0% or 0" ft". A quoted % is only a label, and does not multiply by 100."""
    if "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format):
        return "%"
    if re.match(r"[#0,.]*[#0],(?![#0,])", number_format):
        return IN_THOUSANDS
    label = unit_key(re.sub(r'^[#0,.]+|["\\]', "", number_format.partition(";")[0]))
    return label if label in LENGTHS | AREAS and '"' in number_format else ""


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1]))


def _attribute(name: bytes, tag: bytes) -> bytes:
    match = re.search(rb"(?:^|\s)" + name + rb'="([^"]*)"', tag)
    return match[1] if match else b""


def xlsx_looks(parts: dict[str, bytes]) -> tuple[dict[str, bytes], dict[str, Looks]]:
    """Give the mended parts of an xlsx file, and each sheet's looks."""
    targets = {
        link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/").removeprefix("xl/")
        for link in ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    }
    sheets = {
        sheet.get("name", ""): targets[next(value for key, value in sheet.items() if key.endswith("}id"))]
        for sheet in ElementTree.fromstring(parts["xl/workbook.xml"]).iterfind("{*}sheets/{*}sheet")
    }
    # Some programs give every tag a prefix.
    xmls = {name: re.sub(rb"(</?)x:", rb"\1", parts[part]) for name, part in sheets.items() if part in parts}
    # A program that cannot calculate stores 0 for each formula, and asks for all to be calculated on loading.
    asks = bool(re.search(rb'fullCalcOnLoad="(1|true)"', parts["xl/workbook.xml"]))
    calculated = not asks or any(
        match[2] not in (None, b"", b"0") for xml in xmls.values() for match in _FORMULA.finditer(xml)
    )
    styles, mended, all_looks = _unit_styles(parts.get("xl/styles.xml")), {}, {}
    for name, xml in xmls.items():
        xml, rows, columns = _without_empty_tail(xml)
        all_looks[name] = looks = Looks(size_fault(rows, columns))
        if looks.fault:
            continue
        looks.hidden_rows = [
            int(_attribute(b"r", tag) or 1) for tag in re.findall(rb'<row ([^>]*hidden="(?:1|true)"[^>]*)>', xml)
        ]
        for tag in re.findall(rb"<c ([^>]*[^/])>", xml) if styles else ():
            if (unit := styles.get(_attribute(b"s", tag))) and (
                at := re.fullmatch(rb"([A-Z]+)(\d+)", _attribute(b"r", tag))
            ):
                looks.units[int(at[2]) - 1, _column(at[1]) - 1] = unit
        if asks and calculated:
            zeros = (match for match in _FORMULA.finditer(xml) if match[2] == b"0")
            looks.doubtful_formulas = [_attribute(b"r", match[1]).decode() for match in zeros]
        mended[sheets[name]] = _marking_formulas(xml, calculated).replace(b' t="e"', b' t="str"')
    return mended, all_looks


def _unit_styles(xml: bytes | None) -> dict[bytes, str]:
    if not xml:
        return {}
    root = ElementTree.fromstring(xml)
    own = {form.get("numFmtId"): form.get("formatCode", "") for form in root.iterfind("{*}numFmts/{*}numFmt")}
    formats = {"9": "0%", "10": "0.00%"} | own
    return {
        str(index).encode(): unit
        for index, style in enumerate(root.iterfind("{*}cellXfs/{*}xf"))
        if (unit := _shown_unit(formats.get(style.get("numFmtId", ""), "")))
    }


def _without_empty_tail(xml: bytes) -> tuple[bytes, int, int]:
    """Cut off the rows after the last value, and give the sheet's rows and columns."""
    value = xml.rfind(b"</v>")
    while value > 0 and xml[value - 3 : value] == b"<v>" and b't="str"' in xml[xml.rfind(b"<c ", 0, value) : value]:
        value = xml.rfind(b"</v>", 0, value)  # a formula that gives ""
    unvalued = re.search(rb"</f>(<v ?/>|<v></v>)?</c>", xml[max(value, 0) :])
    last = max(value, xml.rfind(b"</is>"))
    if last < 0:
        return xml, 0, 0
    if not unvalued or b't="str"' in xml[last:]:
        xml = xml[: xml.find(b"</row>", last) + len(b"</row>")] + xml[xml.rfind(b"</sheetData>") :]
    row = re.match(rb'<row [^>]*?\br="(\d+)"', xml[xml.rfind(b"<row ") :][:400]) if b"<row " in xml else None
    far = set(re.findall(rb'<c [^>]*?\br="([A-Z]{2,3})\d+"[^>/]*>(?!</c>)', xml))
    return xml, int(row[1]) if row else 0, max(map(_column, far), default=25)


def _marking_formulas(xml: bytes, calculated: bool) -> bytes:
    def marked(match: re.Match[bytes]) -> bytes:
        gives_text = _attribute(b"t", match[1]) == b"str"
        if gives_text or match[2] not in ((None, b"") if calculated else (None, b"", b"0")):
            return match[0]
        return b'<c r="%s" t="str"><v>%s</v></c>' % (_attribute(b"r", match[1]), UNCALCULATED.encode())

    return _FORMULA.sub(marked, xml) if b"<f" in xml else xml


def ods_looks(parts: dict[str, bytes]) -> tuple[dict[str, bytes], dict[str, Looks]]:
    """Give the mended content of an ods file, and each sheet's looks."""
    head, *tables = parts["content.xml"].split(b"<table:table ")
    all_looks = {}
    for index, table in enumerate(tables):
        opening = table[: table.find(b">") + 1]
        all_looks[html.unescape(_attribute(b"table:name", opening).decode())] = looks = _ods_sheet(table)
        if looks.fault:
            tables[index] = opening + table[table.find(b"</table:table>") :]
    as_text = b'<table:table-cell office:value-type="string" office:string-value="%s"'
    xml = _ODS_ERROR.sub(as_text % b"#ERROR" + rb"\1>", b"<table:table ".join([head, *tables]))
    return {"content.xml": _ODS_UNCALCULATED.sub(as_text % UNCALCULATED.encode() + rb"\1", xml)}, all_looks


def _ods_sheet(table: bytes) -> Looks:
    """Walk a sheet's rows and cells, each of which may stand for many. Its empty tail does not count."""
    looks, row, column, repeats, rows, columns = Looks(), 0, 0, 0, 0, 0
    for kind, tag in re.findall(rb"<table:(table-row|table-cell|covered-table-cell)(?=[ />])([^>]*)>", table):
        if kind == b"table-row":
            row, column, repeats = row + repeats, 0, int(_attribute(b"table:number-rows-repeated", tag) or 1)
            looks.hidden_rows += [row + 1] * (b"table:visibility" in tag)
            continue
        times = int(_attribute(b"table:number-columns-repeated", tag) or 1) if b"-repeated" in tag else 1
        if b"office:value-type" in tag:
            rows, columns = row + repeats, max(columns, column + times)
            if fault := size_fault(rows, columns):
                return Looks(fault)
        if b'value-type="percentage"' in tag:
            looks.units |= {(row + down, column + right): "%" for down in range(repeats) for right in range(times)}
        if b"-spanned" in tag:
            down, right = (int(_attribute(b"table:number-%s-spanned" % way, tag) or 1) for way in (b"rows", b"columns"))
            looks.merges.append(((row, column), (row + down - 1, column + right - 1)))
        column += times
    return looks


def xls_looks(content: bytes) -> dict[str, Looks]:
    """Give the looks of each sheet of an old Excel file."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    formats = {key: form.format_str or "" for key, form in book.format_map.items()}
    styles = [_shown_unit(formats.get(style.format_key, "")) for style in book.xf_list]
    all_looks = {}
    for sheet in book.sheets():
        cells = [(row, column) for row in range(sheet.nrows) for column in range(sheet.row_len(row))]
        all_looks[sheet.name] = Looks(
            units={cell: unit for cell in cells if (unit := styles[sheet.cell_xf_index(*cell)])},
            errors=[cell for cell in cells if sheet.cell_type(*cell) == xlrd.XL_CELL_ERROR],
            hidden_rows=[row + 1 for row, details in sheet.rowinfo_map.items() if details.hidden],
        )
    return all_looks
