"""Findings at the front door: making them, accepting them, and stopping on them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from .assessment import Finding as AssessmentFinding
from .assessment import WithFindings as AssessmentResult
from .errors import InputError
from .survey import Finding

NOT_CONVERGED = "not-converged"
# These come before the answer.
SAID_FIRST = (NOT_CONVERGED, "other-model", "fit-implausible", "against-published")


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
    kind = AssessmentFinding if isinstance(body, AssessmentResult) else Finding
    return replace(body, findings=tuple(kind(**vars(found)) for found in findings), warnings=())


def accepting(findings: Iterable[Any], reasons: Mapping[str, str]) -> list[Finding]:
    """Set the user's reason beside each finding whose code is accepted."""
    return [replace(found, accepted=reasons.get(found.code, found.accepted)) for found in adopted(findings)]


def standing(findings: Iterable[Finding]) -> list[Finding]:
    """Give the warnings that nobody has accepted."""
    return [found for found in findings if found.level == "warning" and not found.accepted]


def stop_on_warnings(findings: Iterable[Finding]) -> None:
    """Refuse a result that has a warning which nobody has accepted."""
    if stopping := standing(findings):
        raise InputError(
            *(f"{found.text} [{found.code}]" for found in stopping),
            "strict: the warnings above stop the run. Mend each, or accept its code with a reason, as in "
            f'--accept.{stopping[0].code} "why", or under [accept] in a project.',
        )


def printable(text: str) -> str:
    """Blank the control characters in a user's text, which a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def spelt_out(found: Finding) -> str:
    """Give a finding as one line for a terminal."""
    accepted = f" Accepted: {found.accepted}" if found.accepted else ""
    code = f" [{found.code}]" * bool(found.code)
    return printable(f"{found.level.capitalize()}: {found.text}{code}{accepted}")


def findings_of(body: Any) -> list[Finding]:
    """Give a result's findings. One that was stored with warnings alone gives those, with no code."""
    stored = (warning(NOT_CONVERGED if text.startswith("UNRELIABLE") else "", text) for text in body.warnings)
    return adopted(body.findings) or list(stored)
