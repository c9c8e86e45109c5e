"""Findings about how a survey was flown."""

from .design import design_findings

__all__ = ["design_findings"]
