"""A report as one self-contained HTML page."""

import base64
from collections.abc import Mapping
from pathlib import Path

import jinja2

from .blocks import Figure, Report, Table

TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).parent),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.tests["table"] = lambda block: isinstance(block, Table)
TEMPLATES.tests["figure"] = lambda block: isinstance(block, Figure)
TEMPLATES.filters["inline"] = lambda image, kind: f"data:image/{kind};base64,{base64.b64encode(image).decode()}"


def full_page(report: Report, pictures: Mapping[str, bytes]) -> str:
    """Give the whole report, with its figures inside it."""
    return TEMPLATES.get_template("report.html").render(report=report, pictures=pictures)


def notebook_fragment(report: Report) -> str:
    """Give the answer, the warnings and the main tables, for a notebook."""
    return TEMPLATES.get_template("notebook.html").render(report=report)
