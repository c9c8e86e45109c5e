"""Turning a job, which takes validated settings, into a public function that takes them as keywords."""

import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import MISSING, fields
from functools import wraps
from os import PathLike
from pathlib import Path
from textwrap import indent
from typing import Any, ParamSpec, TypeVar

from ..errors import FitError, InputError
from ..inputs.intake import Intake
from ..inputs.settings import validated
from ..inputs.stock.notes import NOTES_FILE, StockNotes

Keywords = ParamSpec("Keywords")
Settings = TypeVar("Settings")
Outcome = TypeVar("Outcome")


def takes(
    kind: Callable[Keywords, Settings], command: str
) -> Callable[[Callable[[Settings, Intake], Outcome]], Callable[Keywords, Outcome]]:
    """Give a job the arguments of a settings class, for callers, type checkers and help() alike."""

    def publish(job: Callable[[Settings, Intake], Outcome]) -> Callable[Keywords, Outcome]:
        @wraps(job)
        def call(*values: Keywords.args, **keywords: Keywords.kwargs) -> Outcome:
            given = inspect.Signature(positional).bind_partial(*values).arguments
            if twice := given.keys() & keywords.keys():
                raise TypeError(f"{job.__name__}() got multiple values for argument '{twice.pop()}'")
            with begun(kind, {**given, **keywords}, command) as (settings, intake):
                return job(settings, intake)

        signature = describe(call, kind)
        positional = [one for one in signature.parameters.values() if one.kind != one.KEYWORD_ONLY]
        return call

    return publish


@contextmanager
def begun(kind: Any, given: Mapping[str, Any], command: str) -> Iterator[tuple[Any, Intake]]:
    """Validate a job's settings. If the job then fails, its error carries what was noticed on the way."""
    intake = Intake()
    settings = validated(kind, {name: hold(value, name, intake) for name, value in given.items()}, command)
    try:
        yield settings, intake
    except (InputError, FitError) as error:
        intake.problems.append(str(error))  # columns that were not reached are then not called unused
        intake.settle()
        said = str(error)
        error.findings = tuple(found for found in dict.fromkeys(intake.findings) if found.text not in said)
        raise


def hold(value: Any, name: str, intake: Intake) -> Any:
    """Put a label in the place of a table, a stock or results that are in memory."""
    if name == "strata" and isinstance(value, list | tuple):
        return [
            {key: hold(item, key, intake) for key, item in entry.items()} if isinstance(entry, Mapping) else entry
            for entry in value
        ]
    if name in ("stock", "target") and isinstance(value, Mapping):
        notes = {key: item for key, item in value.items() if key in {field.name for field in fields(StockNotes)}}
        label = _label("stock in memory", intake)
        intake.held[label / NOTES_FILE] = notes
        tables = {str(key): item for key, item in value.items() if key not in notes and item is not None}
        intake.held[label] = {key: _hold_table(item, key, intake) for key, item in tables.items()}
    elif name == "stock" and hasattr(value, "iloc"):
        raise InputError("stock: one table is no stock. Give a mapping, as in {'catches': ..., 'surveys': ...}.")
    elif name == "region" and hasattr(value, "geom_type") and hasattr(value, "to_frame"):
        return hold(value.to_frame("geometry"), name, intake)
    elif hasattr(value, "pup_production") and not hasattr(value, "provenance"):
        raise InputError(
            f"{name}: give the whole results, and not their 'survey' alone, so that its sources are known."
        )
    elif hasattr(value, "iloc") and hasattr(value, "columns"):
        intake.held[label := _label(f"DataFrame {name}", intake)] = value
    elif hasattr(value, "provenance"):
        intake.held[label := _label(f"{name} in memory", intake)] = value
    else:
        return value
    return str(label)


def _hold_table(table: Any, name: str, intake: Intake) -> Any:
    table = hold(
        table.to_frame() if hasattr(table, "to_frame") and not hasattr(table, "columns") else table, name, intake
    )
    if not isinstance(table, str | PathLike):
        raise InputError(f"stock: '{name}' is a {type(table).__name__}, and a DataFrame or a file is needed.")
    return table


def _label(text: str, intake: Intake) -> Path:
    labels = (Path(text if number == 1 else f"{text} {number}") for number in range(1, len(intake.held) + 2))
    return next(label for label in labels if label not in intake.held)


def describe(function: Any, kind: Any, *first: inspect.Parameter) -> inspect.Signature:
    """Give a function the signature of a settings class, and its descriptions as a NumPy-style section."""
    texts: dict[str, str] = {}
    for base in reversed(kind.__mro__):
        listed = inspect.cleandoc(base.__doc__ or "").partition("----------\n")[2]
        texts |= dict(re.findall(r"(?m)^(\w+)\n((?: {4}.*\n?)+)", listed))
    own = sorted(fields(kind), key=lambda field: field.kw_only is True)
    parameters = [
        inspect.Parameter(
            field.name,
            inspect.Parameter.KEYWORD_ONLY if field.kw_only is True else inspect.Parameter.POSITIONAL_OR_KEYWORD,
            default=_default(field),
        )
        for field in own
    ]
    section = "".join(f"{field.name}\n{texts[field.name].rstrip()}\n" for field in own)
    before, heading, after = inspect.cleandoc(function.__doc__ or "").partition("\nReturns\n")
    opening = "" if "Parameters\n" in before else "\nParameters\n----------\n"
    function.__doc__ = indent(before + opening + section + heading + after, "    ").lstrip()
    returned = function.__annotations__["return"]
    function.__annotations__ = {"return": returned}
    function.__signature__ = signature = inspect.Signature([*first, *parameters], return_annotation=returned)
    return signature


def _default(field: Any) -> Any:
    if field.default_factory is not MISSING:
        return field.default_factory()
    return inspect.Parameter.empty if field.default is MISSING else field.default
