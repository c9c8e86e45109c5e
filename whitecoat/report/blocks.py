"""The parts that a report is made of."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, dataclass, field
from pathlib import Path
from typing import Any

from ..findings import SAID_FIRST, Finding
from ..records import Provenance

COUNT = ",.0f"


@dataclass(frozen=True)
class Column:
    """A heading, and the format of its numbers. A text column has none; 'auto' suits numbers of any size."""

    heading: str
    form: str = ""

    @property
    def key(self) -> str:
        """The column's name in a CSV file or a data frame."""
        text = self.heading.lower().replace("1+", "one_plus").replace("²", "2").replace("χ", "chi").replace("%", "")
        return re.sub(r"\W+", "_", text).strip("_")

    def show(self, value: Any) -> str:
        """Format one value."""
        if value is None or isinstance(value, str):
            return value or ("–" if self.form else "")
        if isinstance(value, bool):
            return "yes" if value else "no"
        text = format(value, (COUNT if abs(value) >= 1000 else ".4g") if self.form == "auto" else self.form)
        return text[1:] if re.fullmatch(r"[-+][0.]+%?", text) else text


@dataclass(frozen=True)
class Table:
    """A table. `shown` is where it appears besides the files: 'terminal' (and page), 'page', or 'files' alone."""

    name: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    note: str = ""
    shown: str = "page"
    simulated: bool = False
    marked: Sequence[int] = ()  # the rows that the page sets off

    @property
    def cells(self) -> list[list[str]]:
        """The rows as they are printed."""
        return [[column.show(value) for column, value in zip(self.columns, row, strict=True)] for row in self.rows]


@dataclass(frozen=True)
class Figure:
    """A figure. `draw` fills a Matplotlib figure, and runs only when the figure is written."""

    name: str
    caption: str
    draw: Callable[[Any], None]
    height: float = 3.2
    simulated: bool = False


@dataclass
class Section:
    """A heading, and the paragraphs, tables and figures under it."""

    title: str
    blocks: list[str | Table | Figure] = field(default_factory=list)


@dataclass
class Report:
    """A report as it is being put together.

    `files` maps further output files to the functions that write them,
    and `layers` map layers' names to the functions that make them. `sheet` names the table and the figure that the
    page lifts to its top.
    """

    findings: Sequence[Finding]
    provenance: Provenance
    title: str = ""
    answers: list[str] = field(default_factory=list)
    sheet: tuple[str, ...] = ()
    sections: list[Section] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    files: dict[str, Callable[[Path], None]] = field(default_factory=dict)
    layers: dict[str, Callable[[], Any]] = field(default_factory=dict)
    simulated: bool = False
    partly_real: bool = False

    def __post_init__(self) -> None:
        self.title, self.simulated = self.provenance.title, self.provenance.simulated

    @property
    def alerts(self) -> list[str]:
        """What must be read before the answers."""
        return [found.text for found in self.findings if found.code in SAID_FIRST]

    def on_sheet(self, block: Any) -> bool:
        """Whether a block stands at the top of the page, and not in its section."""
        return getattr(block, "name", None) in self.sheet

    def at_level(self, *levels: str) -> list[Finding]:
        """Give the findings of some levels."""
        return [found for found in self.findings if found.level in levels]

    def section(self, title: str) -> None:
        """Start a section."""
        self.sections.append(Section(title))

    def text(self, paragraph: str) -> None:
        """Add a paragraph."""
        self.sections[-1].blocks.append(paragraph)

    def table(
        self,
        name: str,
        title: str,
        columns: dict[str, str],
        rows: Iterable[Sequence[Any]],
        note: str = "",
        shown: str = "page",
        marked: Sequence[int] = (),
    ) -> None:
        """Add a table. `columns` maps each heading to its format."""
        heads = [Column(heading, form) for heading, form in columns.items()]
        self.sections[-1].blocks.append(Table(name, title, heads, list(rows), note, shown, self.simulated, marked))

    def figure(self, name: str, caption: str, draw: Callable[[Any], None], height: float = 3.2) -> None:
        """Add a figure."""
        self.sections[-1].blocks.append(Figure(name, caption, draw, height, self.simulated))

    @property
    def tables(self) -> list[Table]:
        """Every table, with the warnings as the second and all findings as the last."""
        texts = dict.fromkeys(found.text for found in self.at_level("warning", "limit"))
        warnings = Table("warnings", "Warnings", [Column("Warning")], [[text] for text in texts], shown="files")
        found = [block for section in self.sections for block in section.blocks if isinstance(block, Table)]
        columns = [Column(heading) for heading in ("Code", "Level", "Text", "Where", "Accepted")]
        findings = Table("findings", "Findings", columns, list(map(astuple, self.findings)), shown="files")
        return [*found[:1], warnings, *found[1:], findings]

    @property
    def figures(self) -> list[Figure]:
        """Every figure."""
        return [block for section in self.sections for block in section.blocks if isinstance(block, Figure)]


def interval_columns(form: str = COUNT) -> dict[str, str]:
    """Give the columns that `vars(estimate).values()` fills."""
    return dict.fromkeys(("Estimate", "SE", "Lower 95%", "Upper 95%"), form)


def convergence_text(checks: Any) -> str:
    """Say which checks a fit passed."""
    if checks.largest_gradient is not None:
        return (
            f"Converged: {checks.starts_agreeing} of {checks.starts} starts agree, the largest gradient is "
            f"{checks.largest_gradient:.0e} an SE, "
            f"the Hessian is positive definite, and {', '.join(checks.on_bound) or 'no parameter'} is on a bound."
        )
    if checks.draws is None:
        return f"Converged: the {checks.method}. {checks.starts_agreeing} of {checks.starts} starts agree."
    parts = [f"{checks.method[0].upper()}{checks.method[1:]}: {checks.draws:,} draws"]
    parts += (
        [f"largest R-hat {max(checks.r_hat.values()):.3f}", f"smallest ESS {min(checks.ess.values()):,.0f}"]
        if checks.r_hat
        else []
    )
    parts += [
        f"{count} {what}"
        for count, what in ((checks.divergences, "divergences"), (checks.failed_refits, "failed refits"))
        if count is not None
    ]
    return ", ".join(parts) + "."
