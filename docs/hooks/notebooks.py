"""Show each notebook as a page, with the outputs that are stored in it. The tests hold those to a fresh run."""

import json
import re
from typing import Any

from mkdocs.structure.files import File, Files


def shown(output: dict[str, Any]) -> str:
    forms = output.get("data", {})
    if "image/png" in forms:
        return f"![What the cell above draws](data:image/png;base64,{''.join(forms['image/png']).strip()})"
    if "text/html" in forms:  # a DataFrame, which without its own style looks like the site's tables
        table = re.search(r"<table[^>]*>(.*)</table>", "".join(forms["text/html"]), re.DOTALL)
        return f"<table>{table[1]}</table>" if table else "".join(forms["text/html"])
    return f"```output\n{''.join(output.get('text') or forms['text/plain']).rstrip()}\n```"


def as_markdown(notebook: dict[str, Any]) -> str:
    parts = []
    for cell in notebook["cells"]:
        source = "".join(cell["source"])
        parts.append(f"```python\n{source}\n```" if cell["cell_type"] == "code" else source)
        parts += map(shown, cell.get("outputs", ()))
    return "\n\n".join(parts)


def on_files(files: Files, config: Any) -> Files:
    for file in [file for file in files if file.src_uri.endswith(".ipynb")]:
        title, text = as_markdown(json.loads(file.content_string)).split("\n", 1)
        download = f'<a href="{file.src_uri}" download>Download this page as a notebook</a>'
        page = file.src_uri.replace(".ipynb", ".md")
        files.append(File.generated(config, page, content=f"{title}\n\n{download}\n{text}"))
    return files
