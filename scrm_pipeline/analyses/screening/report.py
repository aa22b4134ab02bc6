"""The risk matrix, the stopping curve and the largest risks."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from scrm_pipeline.analyses.screening.tables import FILLED_IN
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.zones import ZONES
from scrm_pipeline.presentation.blocks import Block, Chart, chart, listing
from scrm_pipeline.presentation.plots.canvas import (
    BLUE,
    GREY,
    INK,
    MOST_VECTOR_SHAPES,
    ORANGE,
    Canvas,
    as_percent,
    compact,
    legend_above,
)
from scrm_pipeline.presentation.plots.labels import label_points
from scrm_pipeline.presentation.plots.lettering import fitted
from scrm_pipeline.wording import amount, percent

TITLE = "Which risks to investigate"

_ZONE_COLOURS = dict(
    zip(ZONES, ("#eeaaa2", "#f8d0a8", "#fcf0bd", "#dcecc9", "#eef4f0"), strict=True)
)
_MOST_LABELS, _MOST_NARROW_LABELS = 20, 8
_MOST_POINTS = 2000
_BORDER_POINTS = 150


def blocks(results: Tables) -> Iterator[Block]:
    risks = results["normalised_impacts"].sort_values(
        "normalised_impact", ascending=False, kind="stable"
    )
    # Ratings such as 1 to 5 are not chances.
    rated = risks["probability"].max() > 1
    if risks["expected_impact"].notna().all():
        yield _matrix(risks, results["screening_zones"], rated)
    yield _stopping_curve(results["stopping_curve"], results["stopping_decision"].iloc[0])
    yield listing(
        "The largest risks",
        risks.assign(estimated=risks["known"].map(FILLED_IN)),
        {
            "Risk": "name",
            "Probability": ("probability", amount if rated else percent),
            "Impact": "impact",
            "Share of expected impact": ("normalised_impact", percent),
            "Zone": "zone",
            "Investigate": "investigate",
            "Unknown, so filled in": "estimated",
        },
        "normalised_impacts",
    )


def _matrix(risks: pd.DataFrame, zones: pd.DataFrame, rated: bool) -> Chart:
    spots = (
        risks.groupby(["probability", "impact"], sort=False)
        .agg(name=("name", "first"), risks=("name", "size"), investigate=("investigate", "any"))
        .reset_index()
    )
    note = "The largest risks are named."
    if len(spots) > _MOST_POINTS:
        spots = spots.head(_MOST_POINTS)
        note += f" Only the {spots['risks'].sum():,} with the largest expected impact are drawn."
    if spots["risks"].max() > 1:
        note += " Risks with the same values share a dot, filled if any is to be investigated."
    if zones.empty:
        note += " No risk appetite is set, so there are no zones."
    else:
        note += " Colours are the zones of the risk appetite, each with its number of risks."
    return chart("Risk matrix", partial(_draw_matrix, spots, zones, rated), note)


def _draw_matrix(spots: pd.DataFrame, zones: pd.DataFrame, rated: bool, canvas: Canvas) -> Axes:
    axes = _matrix_axes(spots, rated, canvas)
    if zones.empty:
        axes.grid()
    else:
        _shade_zones(axes, zones)
    for investigate, group in spots.groupby("investigate"):
        face, label = (INK, "Investigate") if investigate else ("white", "Leave for now")
        sizes = np.minimum(26 * np.sqrt(group["risks"]), 90)
        dots = axes.scatter(group["probability"], group["impact"], sizes, face, ec=INK, label=label)
        dots.set_rasterized(len(group) > MOST_VECTOR_SHAPES)
    if canvas.narrow:
        legend_above(axes)
    else:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    most, room = (_MOST_NARROW_LABELS, 75) if canvas.narrow else (_MOST_LABELS, 115)
    labels = [
        (spot.probability, spot.impact, fitted(spot.name, room) + _others(spot.risks - 1))
        for spot in spots.head(most).itertuples()
    ]
    label_points(axes, labels)
    return axes


def _others(count: int) -> str:
    return f" +{count:,}" if count else ""


def _matrix_axes(spots: pd.DataFrame, rated: bool, canvas: Canvas) -> Axes:
    height = 4.8 if canvas.narrow else 4.2
    axes = canvas.axes(height, "Probability rating" if rated else "Probability", "Impact")
    if not rated:
        axes.xaxis.set_major_formatter(as_percent)
    for name, axis, values in (
        ("x", axes.xaxis, spots["probability"]),
        ("y", axes.yaxis, spots["impact"]),
    ):
        low, high = values.min(), values.max() or 1
        if low > 0 and high / low > 30:
            axes.set(**{f"{name}scale": "log", f"{name}lim": (low / 1.5, high * 1.5)})
            roomy = high / low < (100 if canvas.narrow and name == "x" else 1e4)
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if roomy else (1,)))
            axis.set_major_formatter(compact if rated or name == "y" else as_percent)
            axis.set_minor_locator(NullLocator())
            axis.set_label_text(f"{axis.get_label_text()} (logarithmic scale)")
        else:
            axes.set(**{f"{name}lim": (-0.02 * high * (low == 0), high * 1.12)})
    return axes


def _shade_zones(axes: Axes, zones: pd.DataFrame) -> None:
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    along = np.linspace(0, 1, _BORDER_POINTS) ** 2  # borders are steepest on the left
    left = max(left, right * 1e-9)
    is_log = axes.get_xscale() == "log"
    probability = left * (right / left) ** along if is_log else left + (right - left) * along
    ceiling = np.full_like(probability, top)
    for zone in zones.itertuples():
        # On a border, probability x impact^k = limit^k. The last zone has no limit.
        border = np.nan_to_num(zone.zone_limit) / probability ** (1 / zone.utility_exponent)
        floor = np.fmin(border, zone.max_loss).clip(bottom, top)
        label = f"{zone.zone.capitalize()} ({zone.risks:,})"
        axes.fill_between(probability, floor, ceiling, fc=_ZONE_COLOURS[zone.zone], label=label)
        ceiling = floor


def _stopping_curve(curve: pd.DataFrame, decision: pd.Series) -> Chart:
    note = (
        "Each risk investigated removes some uncertainty and takes some effort. The curve adds the "
        "two as a score, so lower is better. Stop where it first turns up."
    )
    return chart("When to stop investigating", partial(_draw_curve, curve, decision), note)


def _draw_curve(curve: pd.DataFrame, decision: pd.Series, canvas: Canvas) -> Axes:
    axes = canvas.axes(2.8, "Risks investigated", "Uncertainty left + effort")
    axes.grid(axis="y")
    axes.margins(y=0.12)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    objective = curve.set_index("investigated")["objective"]
    axes.plot(objective, color=BLUE)
    for column, label, marker, size, colour in (
        ("investigated", "Stop here", "o", 11, ORANGE),
        ("hindsight_investigated", "Best with hindsight", "D", 4.5, INK),
        ("practice_investigated", "Today's practice", "s", 6, GREY),
    ):
        if pd.notna(decision[column]):
            count = int(decision[column])
            axes.plot(
                count, objective[count], marker, ms=size, c=colour, label=f"{label}: {count:,}"
            )
    legend_above(axes)
    return axes
