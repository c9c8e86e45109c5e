"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from pathlib import Path

from python_calamine import CalamineWorkbook

from ..errors import InputError, suggestion
from .grid import Grid
from .intake import check_size

LARGEST_UNPACKED = 500 * 2**20
_UNCOMPUTED = re.compile(rb'<c (r="\w+")[^>]*(?<!t="str")><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_ODS_ERROR = re.compile(rb'<table:table-cell [^>]*calcext:value-type="error"[^>]*>')


def sheet_grids(path: Path, content: bytes, sheet: str | None) -> list[Grid]:
    """Read one sheet, or all."""
    try:
        book = CalamineWorkbook.from_filelike(
            io.BytesIO(_vetted(path, content) if content.startswith(b"PK") else content)
        )
        names = [name for name in book.sheet_names if sheet is None or name.casefold() == sheet.casefold()]
        if not names:
            raise InputError(f"{path}: there is no sheet '{sheet}'. {suggestion(sheet or '', book.sheet_names)}")
        grids = []
        for name in names:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
            grids.append(Grid(f"{path}, sheet '{name}'", rows, list(range(1, len(rows) + 1)), sheet=name))
        return grids
    except InputError:
        raise
    except Exception as error:  # the zip, XML and workbook libraries each have errors of their own
        raise InputError(f"{path}: the workbook is damaged, or locked by a password ({error}).") from None


def _vetted(path: Path, content: bytes) -> bytes:
    """Refuse a workbook that would fill the memory, and turn error cells into text: they would be read as empty."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > LARGEST_UNPACKED:
            raise InputError(f"{path}: the workbook unpacks to more than the limit of {LARGEST_UNPACKED // 2**20} MB.")
        parts = {}
        for entry in archive.infolist():
            with archive.open(entry) as stream:
                parts[entry.filename] = stream.read(entry.file_size + 1)
    changed = {}
    for name, xml in parts.items():
        if name == "content.xml":
            _check_ods_extent(path, xml)
            mended = _ODS_ERROR.sub(b'<table:table-cell office:value-type="string" office:string-value="#ERROR">', xml)
        elif name.startswith("xl/worksheets/") and name.endswith(".xml"):
            _check_xlsx_extent(path, xml)
            mended = xml.replace(b' t="e"', b' t="str"')
            mended = _UNCOMPUTED.sub(rb'<c \1 t="str"><v>#FORMULA</v></c>', mended) if b"<f" in xml else mended
        else:
            continue
        if mended != xml:
            changed[name] = mended
    if not changed:
        return content
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, xml in (parts | changed).items():
            archive.writestr(name, xml)
    return packed.getvalue()


def _check_xlsx_extent(path: Path, xml: bytes) -> None:
    last_value = max(xml.rfind(b"v>"), xml.rfind(b"is>"))
    last_cell = re.search(rb'r="[A-Z]+(\d+)"', xml[max(xml.rfind(b'c r="', 0, last_value), 0) :][:40])
    far = set(re.findall(rb'c r="([A-Z]{2,3})\d+"[^>/]*>', xml))
    columns = max(
        (sum((letter - 64) * 26**power for power, letter in enumerate(name[::-1])) for name in far),
        default=25,
    )
    check_size(path, int(last_cell[1]) if last_cell else 0, columns)


def _check_ods_extent(path: Path, xml: bytes) -> None:
    """Count repeated rows and cells up to the last value: a sheet's empty tail is repeated a million times."""

    def repeats(kind: bytes, text: bytes) -> int:
        return sum(int(times) - 1 for times in re.findall(b"number-" + kind + rb'-repeated="(\d+)"', text))

    for table in xml.split(b"<table:table ")[1:]:
        rows = table[: table.find(b">", max(table.rfind(b"office:value-type"), 0))].split(b"<table:table-row")[1:]
        used = [row[: row.find(b">", row.rfind(b"office:value-type"))] for row in rows if b"office:value-type" in row]
        columns = max((row.count(b"<table:table-cell") + repeats(b"columns", row) for row in used), default=0)
        check_size(path, len(rows) + sum(repeats(b"rows", row) for row in rows), columns)
