"""The manual's examples run, and its links, flags and names exist."""

import re
import shlex
from pathlib import Path

import pytest

import whitecoat
from helpers import ROOT, public
from scenes import write_marked_frames
from whitecoat.cli import app, as_parsed

PAGES = [ROOT / "README.md", ROOT / "data" / "SOURCES.md", *sorted((ROOT / "docs").glob("*.md"))]
# A block marked 'not run' takes minutes, so its commands are only parsed.
BLOCK = re.compile(r"(<!-- not run -->\n)?```(sh|python|toml)\n(.*?)```", re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


def commands(block):
    for part in re.split(r"\n|&&", block):
        words = shlex.split(part.strip().removeprefix("python -m "), comments=True)
        if words[:1] == ["whitecoat"]:
            yield words[1:]


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(text_of(page))], ids=lambda page: page.name)
def test_examples_run(page, cli, tmp_path):
    if page.name == "readers.md":
        write_marked_frames(tmp_path)
    for not_run, language, block in BLOCK.findall(text_of(page)):
        if language == "python":
            exec(block, {})
        elif language == "toml":
            Path(block.split()[1]).write_text(block, encoding="utf-8")
        for arguments in commands(block) if language == "sh" else ():
            app.parse_args(as_parsed(arguments), exit_on_error=False)
            if not not_run:
                outcome = cli(*arguments, *(("--from", public("wgharp").parent) if arguments[0] == "fetch" else ()))
                assert outcome.code == 0, (arguments, outcome.err)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], anchor


def test_every_flag_in_the_manual_exists():
    names = [name for name in app if not name.startswith("-")]
    flags = {flag for name in names for argument in app[name].assemble_argument_collection() for flag in argument.names}
    mentioned = {flag for page in PAGES for flag in re.findall(r"`(--[a-z][\w-]*)", text_of(page))}
    assert len(mentioned) > 40 and mentioned - flags == {"--help"}


def test_the_reference_names_all_of_the_public_api():
    named = set(re.findall(r"`(\w+)[`(]", text_of(ROOT / "docs" / "api.md")))
    for package in (whitecoat, whitecoat.survey, whitecoat.assessment, whitecoat.assessment.age_samples):
        assert set(package.__all__) <= named
