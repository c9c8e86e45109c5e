"""What mkdocstrings cannot tell from the source alone."""

import inspect
import re
from typing import Any

import griffe

import whitecoat


class BareExamples(griffe.Extension):
    """Head an example that has no heading, whose >>> would be taken for a quotation."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring and "Examples\n" not in obj.docstring.value:
            obj.docstring.value = re.sub(r"(?m)^>>>", "Examples\n--------\n>>>", obj.docstring.value, count=1)


class AsImported(griffe.Extension):
    """Show the front door's names as help() does. Their keywords and attributes are put together at import."""

    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        for name in whitecoat.__all__ if pkg.name == "whitecoat" else ():
            value, shown = getattr(whitecoat, name), pkg[name].final_target
            text = inspect.getdoc(value) or ""
            if inspect.isfunction(value):
                shown.parameters = griffe.Parameters(*map(_parameter, inspect.signature(value).parameters.values()))
            elif issubclass(value, whitecoat.Results) and value is not whitecoat.Results:
                own = ", ".join(f"`{key}`" for key, item in vars(value).items() if isinstance(item, property))
                text = text.replace("\n", f" It is a `Results`, with the attributes {own}.\n", 1)
            shown.docstring.value = text


def _parameter(parameter: inspect.Parameter) -> griffe.Parameter:
    default = None if parameter.default is parameter.empty else repr(parameter.default)
    return griffe.Parameter(parameter.name, kind=griffe.ParameterKind[parameter.kind.name.lower()], default=default)
