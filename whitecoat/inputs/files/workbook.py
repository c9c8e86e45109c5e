"""Excel and OpenDocument workbooks, with what their cells show as well as what they store."""

import io
import zipfile
from pathlib import Path

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ...errors import InputError, listing
from ...findings import note, warning
from .grid import Grid, Shown
from .looks import Looks, ods_looks, xls_looks, xlsx_looks

LARGEST_UNPACKED = 500 * 2**20


def sheet_grids(path: Path, content: bytes) -> list[Grid]:
    """Read every sheet. One that is past the limits is left empty, with its fault."""
    try:
        content, looks = _vetted(path, content) if content.startswith(b"PK") else (content, xls_looks(content))
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return [
            _grid(book, Grid(path, sheet=sheet.name, hidden=sheet.visible != SheetVisibleEnum.Visible), looks)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        ]
    except InputError:
        raise
    except Exception as error:  # the zip, XML and workbook libraries each have errors of their own
        raise InputError(f"{path}: the workbook is damaged, or locked by a password ({error}).") from None


def _grid(book: CalamineWorkbook, grid: Grid, all_looks: dict[str, Looks]) -> Grid:
    looks = all_looks.get(grid.sheet, Looks())
    if looks.fault:
        grid.fault = f"{grid.source}: {looks.fault}"
        return grid
    sheet = book.get_sheet_by_name(grid.sheet)
    grid.rows = sheet.to_python(skip_empty_area=False)
    grid.numbers = list(range(1, len(grid.rows) + 1))
    grid.merges = sheet.merged_cell_ranges or looks.merges
    for (row, column), unit in looks.units.items():
        if row < len(grid.rows) and column < len(grid.rows[row]):
            stored = grid.rows[row][column]
            grid.rows[row][column] = Shown.of(stored, unit) if isinstance(stored, int | float) else stored
    for row, column in looks.errors:
        grid.rows += [[] for _ in range(row + 1 - len(grid.rows))]
        grid.rows[row] += [""] * (column + 1 - len(grid.rows[row]))
        grid.rows[row][column], grid.numbers = "#ERROR", list(range(1, len(grid.rows) + 1))
    if hidden := [row for row in looks.hidden_rows if row <= len(grid.rows) and any(grid.rows[row - 1])]:
        text = f"{grid.name}: row {listing(hidden)} is hidden in the workbook, and is read like the rest."
        grid.findings.append(note("rows-hidden", text, f"{grid.name}, row {hidden[0]}"))
    if looks.doubtful_formulas:
        cells = listing(looks.doubtful_formulas)
        text = (
            f"{grid.name}: the formula in {cells} is stored as 0 by a program that does not calculate. "
            "Open the workbook in Excel and save it again."
        )
        grid.findings.append(warning("formula-stale", text, f"{grid.name}, cell {cells}"))
    return grid


def _vetted(path: Path, content: bytes) -> tuple[bytes, dict[str, Looks]]:
    """Refuse a workbook that would fill the memory, and mend the parts that would be misread."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > LARGEST_UNPACKED:
            raise InputError(f"{path}: the workbook unpacks to more than the limit of {LARGEST_UNPACKED // 2**20} MB.")
        parts = {}
        for entry in archive.infolist():
            with archive.open(entry) as stream:
                parts[entry.filename] = stream.read(entry.file_size + 1)
    mended, looks = ods_looks(parts) if "content.xml" in parts else xlsx_looks(parts)
    if len(looks) == 1 and (fault := next(iter(looks.values())).fault):
        raise InputError(f"{path}: {fault}")
    if all(xml == parts[name] for name, xml in mended.items()):
        return content, looks
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, xml in (parts | mended).items():
            archive.writestr(name, xml)
    return packed.getvalue(), looks
