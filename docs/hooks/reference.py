"""Fill the reference pages from the product: each command's --help, and each public name's docstring."""

import inspect
import io
import os
import re
from contextlib import redirect_stdout
from importlib import import_module
from types import ModuleType
from typing import Any
from unittest.mock import patch

from whitecoat.cli import app, main

# In the repository survey/ and assessment/ lie beside whitecoat/, and that is where their docstrings are read.
FOLDERS = re.compile(r"^whitecoat\.(?=survey|assessment)")


def help_of(command: str) -> str:
    with patch.dict(os.environ, COLUMNS="100", NO_COLOR="1"), redirect_stdout(io.StringIO()) as printed:
        main([command, "--help"])
    return f"## whitecoat {command}\n\n```text\n{printed.getvalue().strip()}\n```"


def commands() -> str:
    return "\n\n".join(help_of(name) for name in app if not name.startswith("-"))


def section_of(value: Any) -> str:
    if inspect.isclass(value):
        return "Errors" if issubclass(value, Exception) else "Classes"
    return "Modules" if inspect.ismodule(value) else "Functions"


def entry(module: ModuleType, name: str) -> str:
    # The front door's signatures wrap, and are not forty lines of one keyword each.
    options = "\n    options: { line_length: 5000 }" if module.__name__ == "whitecoat" else ""
    return f"::: {FOLDERS.sub('', module.__name__)}.{name}{options}"


def public_names(package: str) -> str:
    module, parts = import_module(package), []
    for section in ("Functions", "Classes", "Errors"):
        names = [name for name in sorted(module.__all__) if section_of(getattr(module, name)) == section]
        parts += [f"## {section}"] * bool(names) + [entry(module, name) for name in names]
    for name in module.__all__:
        if inspect.ismodule(inner := getattr(module, name)):
            parts += [f"## {name}", inspect.getdoc(inner) or ""]
            parts += [entry(inner, member) for member in sorted(inner.__all__)]
    return "\n\n".join(parts)


def on_page_markdown(markdown: str, **_: Any) -> str:
    markdown = re.sub("<!-- the help of each command -->", lambda _: commands(), markdown)
    return re.sub(r"<!-- the public names of (\S+) -->", lambda found: public_names(found[1]), markdown)
