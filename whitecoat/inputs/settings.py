"""Reading settings from TOML or from keywords, with a clear word on each that is wrong."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from difflib import get_close_matches
from functools import cache
from os import PathLike, fspath
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args, get_origin

from pydantic import TypeAdapter, ValidationError

from ..errors import InputError
from ..findings import warning
from ..options import KEY_JOINT
from .files.text import decode
from .intake import Intake
from .toml_text import doubtful_lists, parsed

Settings = TypeVar("Settings")


# Gives the validator and serialiser of a dataclass, which are slow to build.
adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


def read_toml(path: Path, intake: Intake) -> dict[str, Any]:
    """Read a TOML file in any encoding."""
    if not path.exists() and (as_text := path.with_name(f"{path.name}.txt")).exists():
        raise InputError(f"{path}: there is no such file, but there is {as_text.name}. Take off the .txt.")
    text = decode(path, intake.read(path))
    content = parsed(text, path)
    for line, numbers in doubtful_lists(text):
        where = f"{path.name}, line {line}"
        said = f"{where}: each comma in {numbers} parts two numbers. If that is meant, put a space after each."
        if (found := warning("number-ambiguous", said, where)) not in intake.findings:
            intake.findings.append(found)
    return content


def validated(kind: type[Settings], given: Mapping[str, Any], source: object, tidy: bool = True) -> Settings:
    """Check settings against their dataclass, and list every fault."""
    try:
        settings: Settings = adapter(kind).validate_python(_tidied(kind, given) if tidy else given)
    except ValidationError as error:
        faults: dict[str, str] = {}
        for detail in error.errors():
            where, text = _fault(kind, detail)
            faults.setdefault(where, f"{source}: {text}")
        raise InputError(*faults.values()) from None
    return settings


def section_of(setting: str) -> str:
    """Say where a setting belongs in a project file, or give '' if there is no such setting."""
    from ..options import Project  # slow to build, and seldom needed here

    for item in fields(Project):
        if (section := _section_type(item.type)) and setting in {inner.name for inner in fields(section)}:
            return f"under [{item.name}]"
    return "above the first section" if setting in {item.name for item in fields(Project)} else ""


def _section_type(hint: Any) -> Any:
    return hint if is_dataclass(hint) else next((arg for arg in get_args(hint) if is_dataclass(arg)), None)


def _tidied(kind: Any, given: Any) -> Any:
    """Take what users write: pup-share for pup_share, a path for text, one value for a list, or the reverse."""
    if isinstance(given, list | tuple):
        return [_tidied(kind, item) for item in given]
    if not isinstance(given, Mapping):
        return given
    hints = {item.name: item.type for item in fields(kind)}
    tidied = {}
    for key, value in given.items():
        name = key.replace("-", "_") if key.replace("-", "_") not in given else key
        hint = hints.get(name)
        hint = get_args(hint)[0] if get_origin(hint) is Annotated else hint
        value = _plain(value)
        if section := _section_type(hint):
            value = _tidied(section, value)
        elif get_origin(hint) is tuple and isinstance(value, Mapping):
            value = [f"{label}={_as_text(item, '/')}" for label, item in value.items()]
        elif get_origin(hint) is tuple:
            value = [_as_text(item, "/") for item in (value if isinstance(value, list | tuple) else [value])]
        elif get_origin(hint) is dict and isinstance(value, Mapping):
            value = {key: _as_text(_plain(item), ",") for key, item in _flattened(value)}
        else:
            value = _as_text(value, "x" if name == "footprint" else ",")
        tidied[name] = value
    return tidied


def _plain(value: Any) -> Any:
    """Turn NumPy's arrays, numbers and dates, and our own estimates, into Python's values."""
    if hasattr(value, "estimate") and hasattr(value, "se"):
        return value.estimate, value.se
    if getattr(getattr(value, "dtype", None), "kind", "") == "M":
        value = value.astype("datetime64[us]")
    return value.tolist() if hasattr(value, "tolist") else value


def _as_text(value: Any, separator: str) -> Any:
    if isinstance(value, list | tuple):
        return separator.join(map(str, value))
    return fspath(value) if isinstance(value, PathLike) else value


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + str(key).replace(KEY_JOINT, "."), value


def _fault(root: Any, detail: Any) -> tuple[str, str]:
    kind, path = root, []
    for part in (part for part in detail["loc"] if isinstance(part, str)):
        path.append(part)
        section = _section_type({item.name: item.type for item in fields(kind)}.get(part))
        if not section:
            break
        kind = section
    where = ".".join(path)
    if detail["type"] == "unexpected_keyword_argument":
        names = [item.name for item in fields(kind)]
        close = get_close_matches(path[-1].lower(), names, n=1)
        homes = [
            item.name
            for item in fields(root)
            if (inner := _section_type(item.type)) and path[-1] in {f.name for f in fields(inner)}
        ]
        hint = (
            f"It belongs under [{homes[0]}]."
            if homes
            else f"Did you mean '{close[0]}'?"
            if close
            else f"The settings are {', '.join(names)}."
        )
        return where, f"'{where}' is not a setting. {hint}"
    if path[-1:] == ["accept"] and (home := section_of(key := str(detail["loc"][-1]).replace("-", "_"))):
        return where, f"'{key}' stands under [accept], and belongs {home}."
    if detail["type"] == "value_error":
        return where, str(detail["ctx"]["error"])
    if detail["type"] == "missing":
        return where, f"'{where}' is needed."
    return where, f"'{where}' is {repr(detail['input'])[:80]}: {detail['msg'][0].lower()}{detail['msg'][1:]}."
