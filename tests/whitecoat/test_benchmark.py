"""How the benchmark chooses, compares and judges. Nothing here depends on the clock."""

import json
import sys
from pathlib import Path

import pytest

from whitecoat import InputError, load_results
from whitecoat.records import Duration, Timing
from whitecoat.validation import benchmark, commands
from whitecoat.validation.benchmark import chosen_runs, missed_targets
from whitecoat.validation.workloads import JOBS


@pytest.fixture
def other(tmp_path):
    """A virtual environment with something in the place of its command."""
    (tmp_path / "other" / "bin").mkdir(parents=True)
    (tmp_path / "other" / "bin" / "whitecoat").touch(0o755)
    return tmp_path / "other"


def test_two_commands_alternate_and_their_first_round_is_not_counted(monkeypatch):
    order, seconds = [], {"ours": iter([50, 1, 4, 2]), "other": iter([60, 9, 5, 6])}
    monkeypatch.setattr(commands, "seconds_of", lambda side: order.append(side) or next(seconds[side]))
    assert commands.in_turn("ours", "other", 3) == (Duration(2, 1, 4), Duration(6, 5, 9))
    assert order == ["other", "ours", "ours", "other"] * 2


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is no program there")
def test_the_ratios_are_judged_stored_and_written_as_a_page(cli, other, monkeypatch):
    monkeypatch.setattr(benchmark, "in_turn", lambda *_: (Duration(0.6, 0.5, 0.9), Duration(1.0, 0.8, 1.1)))
    outcome = cli("benchmark", "--only", "commands", "--against", other, "--json", "--out", "out")
    assert [row["target_ratio"] for row in json.loads(outcome.out)["commands"]] == [None, 0.5, 0.7, 0.7]
    assert "missed: assess, a bundled stock, took 0.600 of the other's time against 0.5. [" in outcome.err
    page = Path("out/benchmark.md").read_text(encoding="utf-8")
    assert "| 0.60 | 0.50–0.90 | 1.00 | 0.80–1.10 | 0.60 | 0.5 |" in page
    assert "benchmark --only commands --against OTHER" in page and str(other) not in page
    assert load_results("out").commands[0].ratio == 0.6


def test_no_other_installation_or_a_command_that_fails_is_bad_input(cli, tmp_path):
    assert "--against" in cli("benchmark", "--only", "commands").err
    assert "neither a whitecoat command" in cli("benchmark", "--against", tmp_path).err
    with pytest.raises(InputError, match=r"exit code 3, so it has no time\. why"):
        commands.run_command(
            ("-c", "import sys; print('why', file=sys.stderr); sys.exit(3)"), tmp_path, [sys.executable]
        )


def test_a_miss_is_named_with_its_size_if_it_has_one():
    timings = [
        Timing("help", "", "", 0.4, 0.3, 20, None),
        Timing("survey", "9 photos", "real", 0.2, 0.3, 500, 400),
        Timing("mcmc", "ESS 9", "real", 5, 5, 900, None),
    ]
    assert list(missed_targets(timings, ())) == [
        "help took 0.40 s against 0.3",
        "survey (9 photos) took 500 MB against 400",
    ]


def test_long_sizes_wait_to_be_asked_for_and_each_job_has_a_step_of_ten():
    quick, slow, tenfold = (set(chosen_runs((), *flags)) for flags in ((False, False), (True, False), (False, True)))
    assert quick < slow < tenfold and ("image", 10) in slow - quick and ("trials", 10) in tenfold - slow
    assert {name for name, scale in slow if (name, scale * 10) in slow} == set(JOBS) - {"help", "ipm-command"}
    assert chosen_runs(("trials",), False, False) == [("trials", 0.1), ("trials", 1)]
