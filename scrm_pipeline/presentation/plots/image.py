"""The step from figure to image."""

import re
from base64 import b64encode
from io import BytesIO

from matplotlib.figure import Figure

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_TAG = re.compile(r"<[^>]*>(?:\s+(?=<))?")
_FONT = re.compile(r"font-family: [^;\"]*;?")
_NEEDLESS = re.compile(r'(?<=<g) id="[^"]*"| transform="rotate\(-0 [^"]*"|(?<=\d\.\d\d)\d+')


def fix_layout(figure: Figure) -> None:
    """Lay the figure out, once: left to itself, matplotlib draws it all again to do so."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)


def as_image(figure: Figure) -> str:
    """A data URL. As an image, an SVG can neither run nor fetch anything."""
    fix_layout(figure)
    content = BytesIO()
    figure.savefig(content, format="svg", dpi=200, metadata={"Date": None, "Creator": None})
    svg = _shrunk(_NOT_XML.sub(" ", content.getvalue().decode()))
    return f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"


def _shrunk(svg: str) -> str:
    """The same picture in half the bytes. Only tags are touched, so never a user's text."""

    def lean(tag: re.Match[str]) -> str:
        return " ".join(_NEEDLESS.sub("", _FONT.sub("", tag[0])).split())

    one_font = "<svg font-family=\"Arial, 'Liberation Sans', sans-serif\" "
    return _TAG.sub(lean, svg).replace("<svg ", one_font, 1)
