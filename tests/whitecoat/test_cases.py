"""Small invented inputs that once gave a wrong number or a needless refusal."""

import json
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from pytest import approx

FOLDER = Path(__file__).parent / "cases"
CASES = tomllib.loads((FOLDER / "cases.toml").read_text(encoding="utf-8"))


def pick(node, key):
    if "*" in key:
        rows, field = key.split(".*.")
        return sum(row[field] for row in pick(node, rows))
    for step in key.split("."):
        if step == "#":
            return len(node)
        if isinstance(node, list):
            node = node[int(step)] if step.lstrip("-").isdigit() else next(row for row in node if row["name"] == step)
        else:
            node = node[step]
    return node


@pytest.mark.parametrize("name", CASES)
def test_case(name, cli, tmp_path):
    case = CASES[name]
    if (FOLDER / name).exists():
        shutil.copytree(FOLDER / name, tmp_path, dirs_exist_ok=True)

    def run(command):
        return cli(*shlex.split(command)[1:], "--json")

    outcome = run(case["run"])
    assert outcome.code == case.get("exit", 2 * ("error" in case)), outcome.err
    if "error" in case:
        assert case["error"] in " ".join(outcome.err.replace("│", "").split()) and not outcome.out
    elif "finding" in case:
        found = next(row for row in json.loads(outcome.out)["findings"] if row["code"] == case["finding"])
        assert found["level"] == "warning" and case["says"] in found["text"] and found["text"] in outcome.err
        assert run(case["run"] + " --strict").code == 2
    elif "key" in case:
        right = pick(json.loads(run(case["like"]).out), case["key"]) if "like" in case else case["value"]
        assert pick(json.loads(outcome.out), case["key"]) == approx(right, rel=case.get("within", 1e-3))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a process's file size")
@pytest.mark.parametrize("limit", [8_000, 60_000, 110_000])
def test_a_full_disk_gets_a_message_and_leaves_nothing(tmp_path, limit):
    import resource

    photos = FOLDER / "footprint-km" / "photos.csv"
    done = subprocess.run(
        [
            sys.executable,
            "-B",
            "-m",
            "whitecoat",
            "survey",
            photos,
            "--spacing=3nm",
            "--camera=ultracam-xp",
            "--out=out",
        ],
        cwd=tmp_path,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2 and "cannot be written" in done.stderr and "Traceback" not in done.stderr
    assert list(tmp_path.iterdir()) == []
