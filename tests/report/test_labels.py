"""Each label can be told to belong to its dot. Text is measured as matplotlib draws it."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.transforms import Bbox

from scrm_pipeline.presentation.plots.canvas import NARROW, WIDE, house_style
from scrm_pipeline.presentation.plots.front import front, worth_considering
from scrm_pipeline.presentation.plots.labels import label_points
from scrm_pipeline.presentation.plots.lettering import SMALL, fitted, wrapped

RADIUS = 3  # of a dot of size 36


@pytest.fixture(autouse=True)
def _style():
    with house_style():
        yield


def distance(box, point):
    return np.hypot(*(point - np.clip(point, box.min, box.max)))


def leaders(axes, curves=0):
    return [axes.transData.transform(line.get_xydata()) for line in axes.lines[curves:]]


@pytest.mark.parametrize("canvas", [WIDE, NARROW], ids=["wide", "narrow"])
def test_in_a_crowd_each_label_is_beside_its_dot_or_tied_to_it(canvas):
    points = np.random.default_rng(0).normal(size=(30, 2))
    axes = canvas.axes(2.5, "x")
    axes.scatter(*points.T, 36)
    label_points(axes, [(x, y, f"Supplier number {n}") for n, (x, y) in enumerate(points)])
    dots = axes.transData.transform(points)
    boxes = {int(t.get_text().split()[-1]): t.get_window_extent() for t in axes.texts}
    assert len(boxes) >= 10
    assert not any(one.overlaps(other) for one, other in combinations(boxes.values(), 2))
    tied = 0
    for number, box in boxes.items():
        away = np.array([distance(box, dot) for dot in dots])
        assert away.min() > RADIUS
        if away[number] > RADIUS + 5 or away.argmin() != number:
            tied += 1
            assert any(
                np.hypot(*(start - dots[number])) < RADIUS + 1 and distance(box, end) < 4
                for start, end in leaders(axes)
            )
    assert 0 < tied == len(leaders(axes)) < len(boxes)


def options(count, chosen):
    members = [[f"Measure {n} part {part}" for part in range(3)] for n in range(count)]
    return pd.DataFrame(
        {
            "ids": "a+b+c",
            "names": map("; ".join, members),
            "cost": np.arange(count),
            "risk": 1 / (3 + np.arange(count)),
            "affordable": True,
            "pareto_optimal": True,
            "chosen": np.arange(count) == chosen,
        }
    )


@pytest.mark.parametrize("canvas", [WIDE, NARROW], ids=["wide", "narrow"])
def test_the_recommended_option_is_named_at_its_dot_however_long_its_name(canvas):
    axes = front(options(14, chosen=6), "Risk", canvas)
    lines = [text for text in axes.texts if "Measure 6 " in text.get_text()]
    box = Bbox.union([line.get_window_extent() for line in lines])
    dot = axes.transData.transform((6, 1 / 9))
    assert len(lines) == 3
    assert distance(box, dot) < 11 or any(
        np.hypot(*(start - dot)) < 7 and distance(box, end) < 4 for start, end in leaders(axes, 1)
    )


def test_a_long_front_is_listed_from_around_the_chosen_option():
    assert list(worth_considering(options(40, chosen=20))["cost"][:12]) == list(range(14, 26))


@pytest.mark.parametrize("shape", [fitted, wrapped])
@pytest.mark.parametrize("name", ["MERCK SHARP & DOHME IDEA (FORMERLY B.V.)", "W" * 40, "il " * 40])
def test_text_keeps_to_its_room_and_uses_most_of_it(shape, name):
    drawn = WIDE.figure(1).text(0, 0, shape(name, 80), size=SMALL)
    assert 55 < drawn.get_window_extent().width <= 81


def test_an_id_is_not_broken_within_its_number():
    assert fitted("F_Manuf_0039", 50) == "F_Manuf_\n0039"
