"""Turn the pages' TeX into MathML as the site is built, so that a browser needs no script or font for it."""

import html
import logging
import re
from typing import Any

from latex2mathml.converter import convert

log = logging.getLogger("mkdocs.hooks.equations")
TEX = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_content(content: str, page: Any, **_: Any) -> str:
    def typeset(found: re.Match[str]) -> str:
        alone, tex = found[1] == "div", html.unescape(found[2])
        mathml = convert(tex, display="block" if alone else "inline")
        for command in re.findall(r"\\\w+", mathml):  # the converter passes on what it does not know
            log.warning(f"{page.file.src_uri}: the TeX command {command} is not known")
        return f'<div class="equation">{mathml}</div>' if alone else mathml

    return TEX.sub(typeset, content)
