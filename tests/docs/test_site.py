"""The manual builds as a site with no warning, and works from a folder with no network."""

import html
import re
import subprocess
import sys

import pytest
from manual import DOCS, text_of

import whitecoat
from helpers import ROOT
from whitecoat.cli import app

pytestmark = pytest.mark.xdist_group("site")


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    done = subprocess.run(build, cwd=ROOT, capture_output=True, encoding="utf-8", errors="replace")
    assert done.returncode == 0, done.stderr
    return folder


def words_of(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", "", markup)).split())


def test_every_page_is_in_the_navigation_and_the_readme(site):
    pages = {path.name for path in DOCS.iterdir() if path.suffix in (".md", ".ipynb")}
    menu = re.findall(r'href="([\w-]+)\.html" class="md-nav__link', text_of(site / "index.html"))
    assert {page.partition(".")[0] for page in pages} <= set(menu)
    listed = set(re.findall(r"\]\(docs/([\w.-]+)\)", text_of(ROOT / "README.md")))
    assert pages <= listed


def test_the_reference_has_every_public_name_with_its_docstring(site):
    packages = {
        "python.html": [whitecoat],
        "python-survey.html": [whitecoat.survey],
        "python-assessment.html": [whitecoat.assessment, whitecoat.assessment.age_samples],
    }
    for page, modules in packages.items():
        sections = re.split(r"<h[23] ", text_of(site / page))
        shown = {re.match(r'id="(?:[\w.]+\.)?([\w-]+)"|', section)[1]: words_of(section) for section in sections}
        for name, value in [(name, getattr(module, name)) for module in modules for name in module.__all__]:
            assert value.__doc__.splitlines()[0].replace("`", "") in shown[name], name


def test_the_reference_has_the_keywords_that_are_added_at_import(site):
    words = words_of(text_of(site / "python.html"))
    assert "pup_share=None" in words and "The share of pups in future catches" in words


def test_the_reference_has_every_flag_of_every_command(site):
    sections = dict(re.findall(r'(?s)<h2 id="whitecoat-(\w+)"(.*?)</pre>', text_of(site / "commands.html")))
    assert list(sections) == [name for name in app if not name.startswith("-")]
    for name, section in sections.items():
        flags = {argument.name for argument in app[name].assemble_argument_collection() if argument.show}
        assert {flag for flag in flags if flag.startswith("--")} <= set(re.findall(r"--[\w-]+", section)), name


def test_no_markdown_or_tex_is_left_as_it_was_typed(site):
    for path in site.glob("*.html"):
        article = re.search(r"(?s)<article.*</article>", text_of(path))[0]
        prose = re.sub(r"(?s)<code.*?</code>|<math.*?</math>", "", article)
        left = re.findall(r"(?m)(?:\$|\\[(\[]|\|--|```|\*\*|\]\(|^- |<blockquote>\s*<blockquote>).{,60}", prose)
        assert not left, path.name


def test_from_a_folder_it_shows_equations_and_searches_with_no_network(site, page):
    asked, errors = [], []
    page.route(re.compile("^(?!file:|data:)"), lambda route: (asked.append(route.request.url), route.abort()))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto((site / "survey.html").as_uri())
    assert page.locator(".equation").count() == text_of(DOCS / "survey.md").count("$$") // 2
    over, under = (page.locator("mfrac").first.locator("> *").nth(part).bounding_box() for part in (0, 1))
    assert over["y"] + over["height"] <= under["y"]

    page.click(".md-search__input")
    page.keyboard.type("Satterthwaite")
    assert "survey.html" in page.locator(".md-search-result__link").first.get_attribute("href")
    assert not asked and not errors
