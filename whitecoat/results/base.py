"""Results as the user holds them: printable, saved as a folder, and loaded back from JSON."""

from __future__ import annotations

import json
import platform
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from . import __version__
from .errors import InputError, suggestion
from .findings import with_findings
from .inputs.intake import Intake
from .inputs.text import decode
from .settings import adapter

if TYPE_CHECKING:
    import pandas

    from .assessment import Stock
    from .report.blocks import Report
    from .survey import Stratum, SurveyResult

RESULTS_FORMAT = 1


@dataclass(frozen=True)
class InputFile:
    """A file that was read, and its SHA-256."""

    name: str
    sha256: str


@dataclass(frozen=True, kw_only=True)
class Provenance:
    """What is needed to make the results again. `notes` say how the files were understood."""

    title: str = ""
    simulated: bool = False
    inputs: tuple[InputFile, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    seed: int | None = None
    notes: tuple[str, ...] = ()
    versions: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Sources:
    """What a fresh result still has at hand, and its JSON does not hold."""

    paths: tuple[Path, ...] = ()
    strata: tuple[Stratum, ...] = ()
    stock: Stock | None = None
    files: dict[str, Any] = field(default_factory=dict)  # name: function that writes the file to a path


@dataclass(frozen=True, repr=False)
class Results:
    """The results of one command. Each key of their JSON is an attribute, as in `results.pup_production.se`."""

    kind: str
    body: Any
    provenance: Provenance
    _sources: Sources = field(default_factory=Sources, compare=False)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "body":
            raise AttributeError(name)
        return getattr(self.body, name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *vars(self.body)]

    def to_json(self) -> str:
        """Give the results as JSON, which `load_results` reads back."""
        body = adapter(type(self.body)).dump_python(self.body, mode="json")
        provenance = adapter(Provenance).dump_python(self.provenance, mode="json")
        return json.dumps(
            {"format_version": RESULTS_FORMAT, "kind": self.kind, **body, "provenance": provenance},
            indent=1,
            allow_nan=False,
        )

    def save(self, out: str | Path) -> Path:
        """Write the report, tables, figures and JSON into a folder, and give the report's path."""
        from .outputs.folder import write_results

        return write_results(self, Path(out))

    def table(self, name: str) -> pandas.DataFrame:
        """Give one of the report's tables."""
        import pandas

        tables = {table.name: table for table in self._report().tables}
        if name not in tables:
            raise InputError(f"There is no table '{name}'. {suggestion(name, tables)}")
        return pandas.DataFrame(tables[name].rows, columns=[column.key for column in tables[name].columns])

    def _survey(self, source: object = "survey") -> SurveyResult:
        """Give the survey in these results, whether of `survey` or of `run`."""
        survey: SurveyResult | None = self.body if self.kind == "survey" else getattr(self.body, "survey", None)
        if survey is None:
            raise InputError(f"{source}: these are the results of '{self.kind}', and hold no survey.")
        return survey

    def _report(self) -> Report:
        from .kinds import KINDS
        from .report.blocks import Report

        report = Report(warnings=self.body.warnings, provenance=self.provenance)
        KINDS[self.kind].describe(report, self.body, self._sources)
        return report

    def __repr__(self) -> str:
        from .report.terminal import as_text

        return as_text(self._report(), with_warnings=True)

    def _repr_html_(self) -> str:
        from .report.page import notebook_fragment

        return notebook_fragment(self._report())


@cache
def _versions() -> dict[str, str]:
    libraries = ("numpy", "scipy", "statsmodels", "pyproj")
    return {
        "whitecoat": __version__,
        "python": platform.python_version(),
        **{name: metadata.version(name) for name in libraries},
    }


def finish(
    kind: str,
    body: Any,
    intake: Intake,
    settings: Any = None,
    sources: Sources | None = None,
    title: str = "",
) -> Results:
    """Wrap a computation's result with the record of its inputs, and put their warnings first."""
    parts = (settings, getattr(settings, "survey", None), getattr(settings, "assessment", None))
    provenance = Provenance(
        title=title,
        simulated=intake.simulated,
        inputs=tuple(InputFile(path.name, digest) for path, digest in intake.hashes.items()),
        settings=adapter(type(settings)).dump_python(settings, mode="json", exclude_none=True) if settings else {},
        seed=next((part.seed for part in parts if hasattr(part, "seed") and part), None),
        notes=tuple(dict.fromkeys(found.text for found in intake.findings if found.level == "note")),
        versions=_versions(),
    )
    findings = sorted([*intake.findings, *body.findings], key=lambda found: found.code != "not-converged")
    body = with_findings(body, findings)
    return Results(kind, body, provenance, replace(sources or Sources(), paths=tuple(intake.hashes)))


def load_results(path: str | Path) -> Results:
    """Load a results.json, or the folder that holds one."""
    return read_results(Path(path), Intake())


def read_results(path: Path, intake: Intake) -> Results:
    """Load results as one of a job's inputs."""
    from .kinds import KINDS

    path = path / "results.json" if path.is_dir() else path

    def refuse(word: str) -> None:
        raise InputError(f"{path}: the results are damaged: they hold {word} in place of a number.")

    try:
        content = json.loads(decode(path, intake.read(path)), parse_constant=refuse)
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not a results file, or it is damaged ({error}).") from None
    if not isinstance(content, dict) or not isinstance(content.get("format_version"), int):
        raise InputError(f"{path}: this is not a whitecoat results file: it has no format_version.")
    if content["format_version"] > RESULTS_FORMAT:
        raise InputError(
            f"{path}: format version {content['format_version']} is from a later whitecoat. Upgrade to open it."
        )
    if str(content.get("kind")) not in KINDS:
        raise InputError(f"{path}: results of the kind {content.get('kind')!r} are not known to this whitecoat.")
    try:
        body = adapter(KINDS[content["kind"]].body).validate_python(content)
        provenance = adapter(Provenance).validate_python(content.get("provenance", {}))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            f"{path}: the results are damaged at '{'.'.join(map(str, first['loc']))}': {first['msg'].lower()}."
        ) from None
    return Results(content["kind"], body, provenance, Sources(paths=(path.resolve(),)))
