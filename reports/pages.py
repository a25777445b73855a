"""Self-contained HTML pages: templates that escape everything, and formulas that need no network."""

import base64
import contextlib
import html
import unicodedata
from functools import cache
from typing import Any
from xml.etree import ElementTree

import jinja2
from latex2mathml.converter import convert_to_element
from markupsafe import Markup

from fockcheck.reports.output import generator
from fockcheck.reports.text import HEADINGS, counted, figure

# MathML attributes that could hold a link or a style are left out.
_UNSAFE_ATTRIBUTES = ("href", "style", "class", "id")
# Chromium ignores these values of `mathvariant`, and wants the Unicode letters of these alphabets instead.
_ALPHABETS = {"script": "SCRIPT", "bold": "BOLD", "double-struck": "DOUBLE-STRUCK"}


def mathml(latex: str) -> Markup:
    """The formula as MathML, which browsers typeset themselves; as plain text if it is not valid LaTeX."""
    try:
        root = convert_to_element(latex, display="block")
    except Exception:  # The converter's errors share no base class.
        return Markup("<code>{}</code>").format(latex)
    for node in root.iter():
        node.text = node.text and html.unescape(node.text)
        if node.text and (alphabet := _ALPHABETS.get(node.get("mathvariant", ""))):
            node.text = "".join(_styled(letter, alphabet) for letter in node.text)
        node.attrib = {name: value for name, value in node.attrib.items() if name not in _UNSAFE_ATTRIBUTES}
    return Markup(ElementTree.tostring(root, encoding="unicode", short_empty_elements=False))


def _styled(letter: str, alphabet: str) -> str:
    plain = unicodedata.name(letter, "").replace("LATIN ", "").replace("GREEK ", "").replace("LETTER ", "")
    for name in (f"MATHEMATICAL {alphabet} {plain}", f"{alphabet} {plain}"):
        with contextlib.suppress(KeyError):
            return unicodedata.lookup(name)
    return letter


def svg_address(svg: bytes) -> str:
    """A `data:` address for an image."""
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fockcheck.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(mathml=mathml, figure=figure, counted=counted, svg_address=svg_address)
    environment.globals.update(generator=generator(), headings=HEADINGS)
    return environment


def render(template: str, **context: Any) -> str:
    """A page from `templates/`; each extends `page.html`."""
    return _environment().get_template(template).render(**context)
