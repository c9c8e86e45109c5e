"""Findings at the front door: making them, accepting them, and stopping on them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from . import assessment
from .errors import InputError
from .survey import Finding


def warning(code: str, text: str, where: str = "") -> Finding:
    """Say something that may change the answer."""
    return Finding(code, "warning", text, where)


def limit(code: str, text: str, where: str = "") -> Finding:
    """State a standing limit of the method."""
    return Finding(code, "limit", text, where)


def note(code: str, text: str, where: str = "") -> Finding:
    """Say how an input was understood."""
    return Finding(code, "note", text, where)


def adopted(findings: Iterable[Any], source: str = "") -> list[Finding]:
    """Take over the findings of either computing package, whose places lie in `source`."""
    return [Finding(**vars(found) | {"where": ", ".join(filter(None, (source, found.where)))}) for found in findings]


def labelled(findings: Iterable[Any], form: str) -> list[Finding]:
    """Say which part of a result some findings belong to. {} in the form stands for the text."""
    return [replace(found, text=form.replace("{}", found.text)) for found in adopted(findings)]


def with_findings(body: Any, findings: Iterable[Any]) -> Any:
    """Give a result other findings, in its own package's type."""
    kind = assessment.Finding if isinstance(body, assessment.Assessment) else Finding
    return replace(body, findings=tuple(kind(**vars(found)) for found in findings), warnings=())


def accepting(findings: Iterable[Any], reasons: Mapping[str, str]) -> list[Finding]:
    """Set the user's reason beside each finding whose code is accepted."""
    return [replace(found, accepted=reasons.get(found.code, found.accepted)) for found in adopted(findings)]


def stop_on_warnings(findings: Iterable[Finding]) -> None:
    """Refuse a result that has a warning which nobody has accepted."""
    if standing := [found for found in findings if found.level == "warning" and not found.accepted]:
        raise InputError(
            *(f"{found.text} [{found.code}]" for found in standing),
            "strict: the warnings above stop the run. Mend each, or accept its code with a reason, as in "
            f'--accept.{standing[0].code} "why", or under [accept] in a project.',
        )


def spelt_out(found: Finding) -> str:
    """Give a finding as one line for a terminal."""
    accepted = f" Accepted: {found.accepted}" if found.accepted else ""
    return f"{found.level.capitalize()}: {found.text}{f' [{found.code}]' if found.code else ''}{accepted}"


def findings_of(body: Any) -> list[Finding]:
    """Give a result's findings. One that was stored with warnings alone gives those, with no code."""
    return adopted(body.findings) or [Finding("", "warning", text) for text in body.warnings]
