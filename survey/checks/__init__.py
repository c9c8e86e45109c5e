"""Findings about how a survey was flown, and about its estimate."""

from .design import design_findings
from .estimate import estimate_findings

__all__ = ["design_findings", "estimate_findings"]
