"""Bring in what the manual links to outside docs/, so that one link works in the repository and on the site."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
PAGES = {ROOT / "README.md": "index.md", ROOT / "data" / "SOURCES.md": "sources.md"}
LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#]+")


def place_of(path: Path) -> str:
    """Give the page of the site that stands for a file or a folder of the repository."""
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix().replace(".ipynb", ".md")
    return PAGES.get(path) or f"files/{path.relative_to(ROOT).as_posix().lstrip('.')}.md"


def targets(markdown: str, folder: Path) -> list[Path]:
    return [(folder / link).resolve() for link in LINK.findall(markdown)]


def listing(path: Path) -> str:
    """Show a text file, or those of a folder."""
    parts = [f"# {path.relative_to(ROOT).as_posix()}"]
    for file in sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path]:
        parts += [f"## {file.name}"] * path.is_dir()
        parts.append(f"````{file.suffix[1:]}\n{file.read_text(encoding='utf-8')}````")
    return "\n\n".join(parts)


def on_files(files: Files, config: Any) -> Files:
    texts = {path: path.read_text(encoding="utf-8") for path in [*PAGES, *DOCS.glob("*.md")]}
    linked = {target for path, text in texts.items() for target in targets(text, path.parent) if target.exists()}
    for path in sorted({*PAGES, *linked}):
        if not path.is_relative_to(DOCS):
            files.append(File.generated(config, place_of(path), content=texts.get(path) or listing(path)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    name = page.file.src_uri
    folder = next((path.parent for path, place in PAGES.items() if place == name), DOCS)
    if name.startswith("files/"):
        return markdown
    return LINK.sub(lambda link: place_of((folder / link[0]).resolve()), markdown)
