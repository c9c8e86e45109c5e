"""Signs that photos with no mark were not read, or that some were read twice into one count."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from ...errors import listing
from ...findings import Finding, warning
from ..tables.table import Table
from . import photo_key
from .saved import MarkFile

BUSY_LINE = 20  # marks


def question_gaps(
    files: Sequence[MarkFile],
    teams: Mapping[str, Sequence[str]],
    marked: Mapping[str, Counter[str]],
    table: Table | None,
) -> Iterator[Finding]:
    """A photo with no mark counts as empty, so a file that is missing would pass for empty ice."""
    if not any(file.marks for file in files):
        yield warning("photo-unmarked", "The files hold no mark at all, so every photo counts as empty.")
    if table and table.filled("reader"):
        named = zip(table.labels("photo"), table.labels("reader"), strict=True)
        if nameless := [photo for photo, reader in named if not reader and not marked[photo]]:
            text = (
                f"{table.name}: {len(nameless):,} photos have no reader and no mark, the first being {nameless[0]}. "
                "They count as empty. If they were not read, take them off the list."
            )
            yield warning("photo-unmarked", text, table.name)
    if table and (lines := _empty_lines(table, marked)):
        text = (
            f"Transect {listing(lines)} has no mark, though many lie on the lines beside it. It counts as empty: see "
            "that no file of marks is missing."
        )
        yield warning("photo-unmarked", text, f"transect {lines[0]}")
    listed = defaultdict(set)
    for file in files:
        for photo, reader in (*file.empty, *((mark.photo, mark.reader) for mark in file.marks)):
            listed[reader].add(photo_key(photo))
    for reader in sorted({file.reader for file in files if file.lists_its_photos} & listed.keys()):
        if absent := [
            photo for photo, team in teams.items() if reader in team and photo_key(photo) not in listed[reader]
        ]:
            text = (
                f"{len(absent):,} photos that {reader} is taken to have read are not among the images of their file, "
                f"the first being {absent[0]}. They count as empty."
            )
            yield warning("photo-unmarked", text, f"reader {reader}")


def _empty_lines(table: Table, marked: Mapping[str, Counter[str]]) -> list[str]:
    on_line = Counter[str]()
    for photo, line in zip(table.labels("photo"), table.labels("transect"), strict=True):
        on_line[line] += marked[photo].total()
    counts, edge = [0, *on_line.values(), 0], max(on_line.total() / 10, 2 * BUSY_LINE)
    beside = zip(on_line, counts, counts[1:], counts[2:], strict=False)
    return [line for line, a, own, b in beside if not own and (min(a, b) >= BUSY_LINE or max(a, b) >= edge)]


def question_repeats(files: Sequence[MarkFile]) -> Iterator[Finding]:
    """Point out files that repeat another, and one reader's two files on the same photos."""
    first: dict[tuple[str, float, float], MarkFile] = {}
    holder: dict[tuple[object, ...], MarkFile] = {}
    before: set[tuple[float, float]] = set()
    for file in files:
        spots = {(photo_key(mark.photo), mark.x, mark.y) for mark in file.marks}
        same = Counter(other.path for spot in spots if (other := first.setdefault(spot, file)) is not file)
        kinds = {(photo_key(mark.photo), mark.reader, mark.label) for mark in file.marks if mark.photo}
        again = Counter(other.path for kind in kinds if (other := holder.setdefault(kind, file)) is not file)
        text = ""
        if same and (most := same.most_common(1)[0])[1] == len(spots):
            text = "Every mark in {} is also in {}. A copy is no second reading: leave it out."
        elif again:
            most = again.most_common(1)[0]
            text = "{} and {} are one reader's marks on the same photos, and are added up. Is one a later version?"
        if text:
            depth = 1 + (most[0].name == file.path.name)
            names = ("/".join(path.parts[-depth:]) for path in (file.path, most[0]))
            yield warning("file-repeated", text.format(*names), file.path.name)
        places = {spot[1:] for spot in spots} if file.named_for else set()
        if len(before) > 1 and before <= places and not text:
            text = (
                f"{file.path.name} holds every place of the file before it. Was the tool's table cleared between them?"
            )
            yield warning("file-repeated", text, file.path.name)
        before = places
