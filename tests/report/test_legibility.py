"""Every chart of the demo, on a desk and on a phone."""

import re
from base64 import b64decode
from itertools import combinations
from xml.etree import ElementTree

import pytest
from matplotlib.text import Text

from scrm_pipeline.presentation import blocks
from scrm_pipeline.presentation.plots.canvas import NARROW, house_style
from scrm_pipeline.presentation.plots.image import as_image
from scrm_pipeline.resources.project_file import open_project
from tests.pipeline.served import browser_page
from tests.report.support import Page

PHONE, PAGE_MARGINS, LEAST_PIXELS = 390, 32, 10.5
HIDDEN_WIDTHS = "all => all.map(each => each.scrollWidth - each.clientWidth)"


def svg_of(url):
    return b64decode(url.partition(",")[2]).decode()


def least_font(url, pixels):
    """The size of the smallest text when the image is shown so wide."""
    svg = svg_of(url)
    width = float(ElementTree.fromstring(svg).get("viewBox").split()[2])
    return min(map(float, re.findall(r"font-size: ([\d.]+)px", svg))) * pixels / width


def watch_text(monkeypatch):
    """Returns a list that gains a line for each text that is drawn cut off or over another."""
    faults, boxes, draw = [], [], Text.draw

    def measured(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text().strip():
            boxes.append((text.get_text(), text.get_window_extent(renderer).padded(-0.5)))

    def checked(figure):
        boxes.clear()
        url, page = as_image(figure), figure.bbox
        for words, box in boxes:
            if not (page.contains(*box.min) and page.contains(*box.max)):
                faults.append(f"{words} is cut off")
        faults.extend(
            f"{one} covers {other}"
            for (one, box), (other, other_box) in combinations(boxes, 2)
            if box.overlaps(other_box)
        )
        return url

    monkeypatch.setattr(Text, "draw", measured)
    monkeypatch.setattr(blocks, "as_image", checked)
    return faults


def test_no_text_is_cut_off_covered_or_too_small_for_a_phone(demo, monkeypatch):
    faults = watch_text(monkeypatch)
    page = Page(open_project(demo))
    narrow = re.findall(r'srcset="([^"]+)"', page.path.read_text("utf-8"))
    assert faults == []
    assert len(narrow) >= len(page.charts) > 10
    assert min(least_font(url, PHONE - PAGE_MARGINS) for url in narrow) >= LEAST_PIXELS


def test_shrinking_an_image_leaves_names_alone():
    name = '<g id="a"> 1.23456 font-family: x; <svg >'
    with house_style():
        figure = NARROW.figure(1)
        figure.add_subplot().set_axis_off()
        figure.text(0, 0, name)
        svg = ElementTree.fromstring(svg_of(as_image(figure)))
    assert [text.text for text in svg.iterfind(".//{*}text")] == [name]


@pytest.mark.server
def test_a_browser_on_a_phone_shows_the_narrow_charts_and_whole_tables(demo):
    path = Page(open_project(demo)).path
    with browser_page() as page:
        for width, least in ((PHONE, LEAST_PIXELS), (820, 10), (1280, LEAST_PIXELS)):
            page.set_viewport_size({"width": width, "height": 800})
            page.goto(path.as_uri())
            shown = page.evaluate("[...document.images].map(i => [i.currentSrc, i.width])")
            assert min(least_font(*image) for image in shown) >= least
            assert max(page.locator("html, .scroll").evaluate_all(HIDDEN_WIDTHS)) == 0
