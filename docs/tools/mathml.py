"""A MkDocs hook that turns LaTeX into MathML, so that the site needs no script or network."""

import html
import re

from latex2mathml.converter import convert

_EQUATION = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_content(page_html: str, **_: object) -> str:
    def equation(match: re.Match[str]) -> str:
        display = "inline" if match[1] == "span" else "block"
        return str(convert(html.unescape(match[2]), display=display))

    return _EQUATION.sub(equation, page_html)
