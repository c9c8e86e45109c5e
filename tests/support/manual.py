"""Following a page of the manual as a reader would. docs/manual.md describes the comments that steer this."""

import io
import re
import shlex
import shutil
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from helpers import ROOT, public
from whitecoat.cli import app, as_parsed, main

DOCS = ROOT / "docs"
NOTEBOOK = DOCS / "yearly-update.ipynb"
PAGES = [ROOT / "README.md", ROOT / "data" / "SOURCES.md", *sorted(DOCS.glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- ([a-z ]+) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)
PICTURE = re.compile(r"<!-- from (\S+) -->\n!\[[^]]*\]\(([^)]+)\)")


def text_of(page):
    return page.read_text(encoding="utf-8")


def commands(block):
    for part in re.split(r"\n|&&", block):
        words = shlex.split(part.strip().removeprefix("python -m "), comments=True)
        if words[:1] == ["whitecoat"]:
            yield words[1:]


def _run(arguments, mark):
    app.parse_args(as_parsed(arguments), exit_on_error=False)
    if mark == "not run":
        return ""
    source = ["--from", str(public("wgharp").parent)] if arguments[0] == "fetch" else []
    with redirect_stdout(io.StringIO()) as printed, redirect_stderr(printed):
        code = main([*arguments, *source])
    assert code == (2 if mark == "refused" else 0), (arguments, printed.getvalue())
    return printed.getvalue()


def _write(block):
    """Write a block to the file that its first line names: '# NAME', or '# at the end of NAME'."""
    first = block.partition("\n")[0]
    if first.startswith("#"):
        with Path(first.split()[-1]).open("a" if "the end of" in first else "w", encoding="utf-8") as file:
            file.write(block)


def follow(page):
    """Do all that a page says, in the working folder, and give what was printed."""
    text, printed = text_of(page), [""]
    for download in re.findall(r"\]\((examples/[^)]+)\)", text):
        shutil.copy(DOCS / download, ".")
    for mark, language, block in BLOCK.findall(text):
        if language == "sh":
            printed.append("".join(_run(arguments, mark) for arguments in commands(block)))
        elif language == "python" and mark != "not run":
            exec(block, {})
        elif language == "toml":
            _write(block)
        elif mark == "prints":
            for piece in re.split("[\n…]", block):
                assert " ".join(piece.split()) in " ".join(printed[-1].split()), f"'{piece}' is not in:\n{printed[-1]}"
    for source, _ in PICTURE.findall(text):
        assert Path(source).is_file(), source
    return "".join(printed)


def run_notebook(folder):
    """Run the notebook in a Jupyter kernel, and give it with its new outputs."""
    import nbclient
    import nbformat

    notebook = nbformat.read(NOTEBOOK, as_version=4)
    client = nbclient.NotebookClient(notebook, timeout=300, record_timing=False, coalesce_streams=True)
    return client.execute(cwd=str(folder))
