"""What all results can do."""

from __future__ import annotations

import inspect
import json
import warnings
from dataclasses import dataclass, field, fields
from functools import cache
from operator import attrgetter
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from ..errors import InputError, refuse_unknown
from ..findings import findings_of, note
from ..inputs.settings import adapter
from ..records import Provenance, Sources
from ..report.blocks import Report
from ..report.drawing import drawn
from ..report.kinds import KINDS
from ..report.terminal import as_text

if TYPE_CHECKING:
    import geopandas
    import matplotlib.figure
    import pandas

    from ..survey import SurveyResult

RESULTS_FORMAT = 1


@dataclass(frozen=True, repr=False)
class Results:
    """The results of one command. Each key of their JSON is an attribute, as in `results.pup_production.se`.

    Examples
    --------
    >>> advice = whitecoat.assess("simulated")
    >>> "catch_options" in advice.table_names, list(advice.table("catch_options").columns[:2])
    (True, ['option', 'total'])
    >>> type(advice.figure(advice.figure_names[0])).__name__
    'Figure'
    """

    KIND: ClassVar[str] = ""

    kind: str
    body: Any
    provenance: Provenance
    _sources: Sources = field(default_factory=Sources, compare=False)

    def __post_init__(self) -> None:
        type(self)._show_record()

    @classmethod
    @cache
    def _show_record(cls) -> None:
        """Show each attribute of the record on the class, for help() and for completion, once the class is used."""
        if record := KINDS[cls.KIND].body if vars(cls).get("KIND") else None:
            cls.__doc__ = f"{cls.__doc__}\n\n{inspect.getdoc(record)}"
            for item in fields(record):
                setattr(
                    cls, item.name, property(attrgetter(f"body.{item.name}"), doc=inspect.formatannotation(item.type))
                )

    if not TYPE_CHECKING:  # a type checker would then let every misspelt attribute pass

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_") or name == "body":
                raise AttributeError(name)
            return getattr(self.body, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *(name for name in dir(self.body) if not name.startswith("_"))})

    def to_json(self) -> str:
        """Give the results as JSON, which `load_results` reads back."""
        body = adapter(type(self.body)).dump_python(self.body, mode="json")
        remarks = {key: body.pop(key) for key in ("findings", "warnings")}
        provenance = adapter(Provenance).dump_python(self.provenance, mode="json")
        return json.dumps(
            {"format_version": RESULTS_FORMAT, "kind": self.kind, **body, **remarks, "provenance": provenance},
            indent=1,
            allow_nan=False,
        )

    def save(self, out: str | PathLike[str], docx: bool | None = None) -> Path:
        """Write the report, tables, figures and JSON into a folder, and give the path of report.html.

        Parameters
        ----------
        out
            The folder. Earlier results in it are replaced, and no other file is.
        docx
            Write the report for Word too, as report.docx. By default only if the project file asks for it.
        """
        report, remarks = self._save(Path(out), docx)
        if remarks:
            warnings.warn(remarks, stacklevel=2)
        return report

    def _save(self, folder: Path, docx: bool | None = None) -> tuple[Path, str]:
        """Give the report's path, and a word on what else the folder held."""
        from ..outputs.atomic import warn
        from ..outputs.destination import at_home
        from ..outputs.folder import other_results_in, write_results

        folder, remarks = at_home(folder), list[str]()
        docx = bool(self.provenance.settings.get("docx")) if docx is None else docx
        others = other_results_in(folder, as_json := self.to_json())
        try:
            report = write_results(self._report(), as_json, self._sources, folder, docx, remarks.append)
        except BaseException:
            for remark in remarks:
                warn(remark)
            raise
        replaced = [f"{folder} held {others}, which these have replaced."] * bool(others)
        return report, " ".join([*replaced, *remarks])

    @property
    def table_names(self) -> list[str]:
        """The names that `table` takes."""
        return [table.name for table in self._report().tables]

    @property
    def figure_names(self) -> list[str]:
        """The names that `figure` takes."""
        return [figure.name for figure in self._report().figures]

    @property
    def layer_names(self) -> list[str]:
        """The names that `layer` takes. Loaded results have no photos."""
        return list(self._report().layers)

    def table(self, name: str) -> pandas.DataFrame:
        """Give one of the report's tables."""
        import pandas

        tables = {table.name: table for table in self._report().tables}
        refuse_unknown([name], tables, "There is no table")
        return pandas.DataFrame(tables[name].rows, columns=[column.key for column in tables[name].columns])

    def figure(self, name: str) -> matplotlib.figure.Figure:
        """Draw one of the report's figures."""
        figures = {figure.name: figure for figure in self._report().figures}
        refuse_unknown([name], figures, "There is no figure")
        return drawn(figures[name])

    def layer(self, name: str) -> geopandas.GeoDataFrame:
        """Give a survey's 'photos' or 'transects', or the 'footprints' of images, with their shapes in degrees."""
        layers = self._report().layers
        refuse_unknown([name], layers, "There is no layer")
        return layers[name]()

    def _survey(self, source: object = "survey") -> SurveyResult:
        """Give the survey in these results, whether of `survey` or of `run`."""
        survey: SurveyResult | None = self.body if self.kind == "survey" else getattr(self.body, "survey", None)
        if survey is None:
            raise InputError(f"{source}: these are the results of '{self.kind}', and hold no survey.")
        return survey

    def _report(self) -> Report:
        stored_notes = () if self.body.findings else self.provenance.notes
        findings = [*findings_of(self.body), *(note("", text) for text in stored_notes)]
        report = Report(findings=findings, provenance=self.provenance)
        KINDS[self.kind].describe(report, self.body, self._sources)
        return report

    def __repr__(self) -> str:
        return as_text(self._report(), with_findings=True)

    def _repr_html_(self) -> str:
        from ..report.page import notebook_fragment

        return notebook_fragment(self._report())
