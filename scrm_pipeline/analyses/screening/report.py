"""The risk matrix, the stopping curve and the largest risks."""

from collections.abc import Iterator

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
    ORANGE,
    as_percent,
    compact,
    legend_above,
    new_axes,
)
from scrm_pipeline.presentation.plots.labels import label_points
from scrm_pipeline.wording import amount, percent
from scrm_pipeline.wording.phrases import shorten

TITLE = "Which risks to investigate"

_ZONE_COLOURS = dict(
    zip(ZONES, ("#eeaaa2", "#f8d0a8", "#fcf0bd", "#dcecc9", "#eef4f0"), strict=True)
)
_MOST_LABELS = 20
_MOST_POINTS = 2000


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
            "Filled in": "estimated",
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
    axes = _matrix_axes(spots, rated)
    if zones.empty:
        axes.grid()
        note += " No risk appetite is set, so there are no zones."
    else:
        _shade_zones(axes, zones)
        note += " Colours are the zones of the risk appetite."
    for investigate, group in spots.groupby("investigate"):
        face, label = (INK, "Investigate") if investigate else ("white", "Leave for now")
        sizes = np.minimum(26 * np.sqrt(group["risks"]), 90)
        axes.scatter(group["probability"], group["impact"], sizes, face, ec=INK, label=label)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    labels = [
        (spot.probability, spot.impact, _label(spot.name, spot.risks))
        for spot in spots.head(_MOST_LABELS).itertuples()
    ]
    label_points(axes, labels, spots[["probability", "impact"]].to_numpy())
    return chart("Risk matrix", axes, note)


def _label(name: str, risks: int) -> str:
    return shorten(name, 28) + (f" +{risks - 1:,}" if risks > 1 else "")


def _matrix_axes(spots: pd.DataFrame, rated: bool) -> Axes:
    axes = new_axes(4.2, "Probability rating" if rated else "Probability", "Impact")
    if not rated:
        axes.xaxis.set_major_formatter(as_percent)
    for name, axis, values in (
        ("x", axes.xaxis, spots["probability"]),
        ("y", axes.yaxis, spots["impact"]),
    ):
        low, high = values.min(), values.max() or 1
        if low > 0 and high / low > 30:
            axes.set(**{f"{name}scale": "log", f"{name}lim": (low / 1.5, high * 1.5)})
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 1e4 else (1,)))
            axis.set_major_formatter(compact if rated or name == "y" else as_percent)
            axis.set_minor_locator(NullLocator())
            axis.set_label_text(f"{axis.get_label_text()} (logarithmic scale)")
        else:
            axes.set(**{f"{name}lim": (-0.02 * high * (low == 0), high * 1.12)})
    return axes


def _shade_zones(axes: Axes, zones: pd.DataFrame) -> None:
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    probability = np.geomspace(max(left, right * 1e-9), right, 600)
    ceiling = np.full_like(probability, top)
    for zone in zones.itertuples():
        # On a border, probability x impact^k = limit^k. The last zone has no limit.
        border = np.nan_to_num(zone.zone_limit) / probability ** (1 / zone.utility_exponent)
        floor = np.fmin(border, zone.max_loss).clip(bottom, top)
        label = f"{zone.zone.capitalize()} ({zone.risks:,})"
        axes.fill_between(probability, floor, ceiling, fc=_ZONE_COLOURS[zone.zone], label=label)
        ceiling = floor


def _stopping_curve(curve: pd.DataFrame, decision: pd.Series) -> Chart:
    axes = new_axes(2.7, "Risks investigated", "Uncertainty left + cost")
    axes.grid(axis="y")
    axes.margins(y=0.12)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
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
    note = (
        "Each risk investigated removes some uncertainty and adds some cost. Lower is better; "
        "the rule stops where the curve first turns up."
    )
    return chart("When to stop investigating", axes, note)
