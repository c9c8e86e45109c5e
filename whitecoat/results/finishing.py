"""Wrapping what a job computed with its findings, and with the record of its inputs."""

import platform
from dataclasses import replace
from difflib import get_close_matches
from functools import cache
from importlib import metadata
from typing import Any, TypeVar

from ..errors import InputError
from ..findings import SAID_FIRST, Finding, accepting, note, stop_on_warnings, warning, with_findings
from ..inputs.intake import Intake
from ..inputs.settings import adapter, section_of
from ..records import InputFile, Provenance, Sources
from ..version import __version__
from .base import Results

Kind = TypeVar("Kind", bound=Results)


@cache
def _versions() -> dict[str, str]:
    libraries = ("numpy", "scipy", "statsmodels", "pyproj")
    return {
        "whitecoat": __version__,
        "python": platform.python_version(),
        **{name: metadata.version(name) for name in libraries},
    }


def _sections(settings: Any) -> list[Any]:
    return [
        part for part in (settings, getattr(settings, "survey", None), getattr(settings, "assessment", None)) if part
    ]


def scrutinised(findings: list[Any], *settings: Any) -> tuple[list[Finding], bool]:
    """Give findings with the reasons for which the settings accept them, and whether the settings are strict."""
    parts = [part for given in settings for part in _sections(given) if hasattr(part, "strict")]
    reasons = {code.replace("_", "-"): reason.strip() for part in parts for code, reason in part.accept.items()}
    if unreasoned := [code for code, reason in reasons.items() if not reason]:
        raise InputError(f"accept.{unreasoned[0]}: give the reason for accepting it, which the report will print.")
    judged, codes = accepting(findings, reasons), {found.code for found in findings}
    for code in (code for code in reasons if code not in codes):
        if home := section_of(code.replace("-", "_")):
            text = (
                f"'{code}' stands under accept, where it has no effect. If the setting is meant, move it {home}; if "
                "the finding is, there is none now."
            )
            judged.append(warning("setting-unused", text, "accept"))
            continue
        hint = "".join(f" Did you mean '{close}'?" for close in get_close_matches(code, codes, n=1, cutoff=0.8))
        judged.append(note("accepted-absent", f"The accepted code '{code}' is not among the findings.{hint}", "accept"))
    return judged, any(part.strict for part in parts)


def finish(
    kind: type[Kind], body: Any, intake: Intake, settings: Any = None, sources: Sources | None = None, title: str = ""
) -> Kind:
    """Close the accounts of the inputs and give the results, unless a warning stops a strict run."""
    intake.settle()
    found = sorted([*intake.findings, *body.findings], key=lambda finding: finding.code not in SAID_FIRST)
    findings, strict = scrutinised(found, settings)
    if strict:
        stop_on_warnings(dict.fromkeys(findings))
    if kind.KIND == "run":
        reasons = {finding.code: finding.accepted for finding in findings}
        parts = {name: getattr(body, name) for name in ("survey", "readers", "assessment") if getattr(body, name)}
        body = replace(
            body, **{name: with_findings(part, accepting(part.findings, reasons)) for name, part in parts.items()}
        )
    provenance = Provenance(
        title=title,
        simulated=intake.simulated,
        inputs=tuple(InputFile(path.name, digest) for path, digest in intake.hashes.items()),
        settings=adapter(type(settings)).dump_python(settings, mode="json", exclude_none=True) if settings else {},
        seed=next((part.seed for part in _sections(settings) if hasattr(part, "seed")), None),
        notes=tuple(dict.fromkeys(finding.text for finding in findings if finding.level == "note")),
        versions=_versions(),
    )
    sources = replace(sources or Sources(), paths=tuple(intake.hashes))
    return kind(kind.KIND, with_findings(body, findings), provenance, sources)
