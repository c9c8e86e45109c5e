"""The layout's rules, and the examples in docstrings."""

import ast
import doctest
import importlib
import re
import tomllib

import pytest

import whitecoat
from helpers import ROOT

FRONT_DOOR_LIBRARIES = {"whitecoat", "survey", "assessment", "matplotlib", "jinja2", "csv", "rich", "cyclopts"}


@pytest.mark.parametrize("package", ["survey", "assessment"])
def test_computing_packages_stand_alone_and_do_not_print(package):
    for path in (ROOT / package).rglob("*.py"):
        depth = len(path.relative_to(ROOT / package).parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                assert node.level <= depth, path
                assert node.level or node.module.split(".")[0] not in FRONT_DOOR_LIBRARIES, path
            elif isinstance(node, ast.Import):
                assert not {alias.name.split(".")[0] for alias in node.names} & FRONT_DOOR_LIBRARIES, path
            elif isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
                assert node.func.id not in ("print", "open"), path


def test_every_package_is_in_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]["packages"]
    folders = [
        path.parent.relative_to(ROOT).parts
        for top in ("whitecoat", "survey", "assessment", "data")
        for path in (ROOT / top).rglob("__init__.py")
    ]
    assert set(listed) == {".".join(parts if parts[0] == "whitecoat" else ("whitecoat", *parts)) for parts in folders}


@pytest.mark.parametrize("package", ["survey", "assessment", "whitecoat"])
def test_the_manuals_picture_is_the_folders_in_the_order_that_is_held(package):
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    pictured = [line[:47].split() for line in re.search(rf"(?m)^{package}/\n((?:  .*\n)+)", page)[1].splitlines()]
    present = {f"{path.parent.name}/" for path in (ROOT / package).glob("*/__init__.py")}
    present |= {path.stem for path in (ROOT / package).glob("*.py")} - {"__init__"}
    assert {name for line in pictured for name in line} == present
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["importlinter"][
        "contracts"
    ]
    held = next(contract["layers"] for contract in contracts if contract.get("containers") == [package])
    assert [" | ".join(line).replace("/", "") for line in pictured] == held


def test_docstring_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    attempted = 0
    for top in ("whitecoat", "survey", "assessment"):
        for path in (path for path in (ROOT / top).rglob("*.py") if ">>>" in path.read_text(encoding="utf-8")):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removeprefix("whitecoat.")
            outcome = doctest.testmod(importlib.import_module(f"whitecoat.{name}"), extraglobs={"whitecoat": whitecoat})
            assert outcome.failed == 0, name
            attempted += outcome.attempted
    assert attempted > 8
