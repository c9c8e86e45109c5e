"""Make the manual's example files, figures and notebook outputs again: python tests/docs/redraw.py [PAGE ...]"""

import contextlib
import io
import os
import shutil
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "support"))

import nbformat
from example_files import write_examples
from manual import DOCS, NOTEBOOK, PAGES, PICTURE, follow, run_notebook, text_of
from PIL import Image
from playwright.sync_api import sync_playwright


def first_screen(report):
    with sync_playwright() as playwright:
        program = shutil.which(os.environ.get("WHITECOAT_BROWSER", "chromium"))
        page = playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"]).new_page()
        page.set_viewport_size({"width": 1260, "height": 662})
        page.goto(report.resolve().as_uri())
        return io.BytesIO(page.screenshot())


def redraw(page):
    if page == NOTEBOOK:
        nbformat.write(run_notebook(Path.cwd()), NOTEBOOK)
    elif pictures := PICTURE.findall(text_of(page)):
        follow(page)
        for source, target in pictures:
            picture = Image.open(first_screen(Path(source)) if source.endswith(".html") else source)
            small = picture.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
            small.putpalette([255 if level > 251 else level for level in small.getpalette()])  # keeps white white
            small.save(page.parent / target, optimize=True)


if __name__ == "__main__":
    write_examples(DOCS / "examples")
    for page in [Path(name).resolve() for name in sys.argv[1:]] or [*PAGES, NOTEBOOK]:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            redraw(page)
