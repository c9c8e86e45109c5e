"""Finding out before the work, and not after it, that its results could not be written."""

from pathlib import Path

from ..errors import InputError
from .atomic import has_hash, in_the_way, staged, warn, written_hashes
from .faults import likely_program, lock_file, writing_in

WORKBOOK, WORD_REPORT = "tables.xlsx", "report.docx"
LONGEST_NAME = 36  # of a result file, from its folder


def ready_folder(out: Path | None, docx: bool = False) -> Path | None:
    """Try a folder for results, and give it with any ~ spelt out, which Windows' shells leave to the program."""
    if out is None:
        if docx:
            raise InputError("docx: report.docx needs a folder. Name one with --out, or with 'out' in a project file.")
        return None
    folder = at_home(out)
    with staged(folder) as stage:
        (probe := stage / ("x" * LONGEST_NAME)).touch()
        probe.unlink()
    with writing_in(folder):
        earlier = written_hashes(folder)
        for path in (folder / name for name in (WORKBOOK, *[WORD_REPORT] * docx) if earlier):
            if lock_file(path):
                warn(f"{path} seems to be open in {likely_program(path)}. Close it before this run ends.")
            elif path.exists() and _is_changed(path, earlier.get(path.name)):
                raise in_the_way(path)
    return folder


def _is_changed(path: Path, digest: str | None) -> bool:
    try:
        return not has_hash(path, digest)
    except InputError:  # it cannot be read now, and may be closed by the time that it matters
        return False


def at_home(folder: Path) -> Path:
    """Spell out a leading ~. A name such as ~old is left alone."""
    return folder.expanduser() if folder.parts[:1] == ("~",) else folder
