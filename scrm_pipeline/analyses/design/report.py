"""Each design's suppliers, and its distribution of cost with VaR and CVaR."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from scrm_pipeline.analyses.design.summary import caution, designs_with_members
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.blocks import Block, Chart, chart, listing
from scrm_pipeline.presentation.plots.canvas import (
    BLUE,
    ORANGE,
    RED,
    as_percent,
    compact,
    new_figure,
)
from scrm_pipeline.wording import amount, listed, percent
from scrm_pipeline.wording.phrases import case, two_lines

TITLE = "Which suppliers to keep"

_MOST_ITEMS = 2
_PANELS_PER_CHART = 6
_BAR = "#9db4c7"
_BINS = 50
_FAR_TAIL = 0.001  # outcomes beyond this chance share the last bar


def blocks(results: Tables) -> Iterator[Block]:
    designs = designs_with_members(results)
    if designs.empty:
        return
    names = [listed(chosen.values(), most=12) for chosen in designs["members"]]
    stake = designs.groupby("item")["cvar"].transform("max")
    designs = designs.assign(stake=-stake, names=names).sort_values(["stake", "item", "confidence"])
    items = designs["item"].unique()
    which = (
        f" Of {len(items):,} items, the {_MOST_ITEMS} with the highest cost are drawn."
        if len(items) > _MOST_ITEMS
        else ""
    )
    for item in items[:_MOST_ITEMS]:
        scenarios = results["network_scenarios"]
        yield from _distributions(
            designs[designs["item"] == item], scenarios[scenarios["item"] == item], which
        )
    inexact = designs[designs["status"] != "optimal"]
    yield listing(
        "The best design at each level of caution",
        designs.assign(
            level=designs["confidence"].map(caution),
            gap=inexact["gap"],
            cvar=designs["cvar"].where(designs["confidence"] > 0),
        ),
        {
            **({"Item": "item"} if len(items) > 1 else {}),
            "Caution": "level",
            "Suppliers": "names",
            "Expected cost": "expected_cost",
            "Mean of bad outcomes (CVaR)": "cvar",
            "Price of caution": "caution_cost",
            "Saved in bad outcomes": "tail_saving",
            "Status": "status",
            "Gap": ("gap", percent),
        },
        "network_designs",
        "Against the neutral design, the price of caution is the rise in expected cost and the "
        "saving is the fall in CVaR at that level. Each level's CVaR is over a different share of "
        "outcomes, so compare designs by the saving.",
    )


def cost_histogram(scenarios: pd.DataFrame, edges: np.ndarray) -> np.ndarray:
    """The chance of a cost in each bin; the last also holds every higher cost.

    It goes by the cumulative probability, which counts the scenarios that are not listed.
    """
    scenarios = scenarios.sort_values(["cost", "cumulative_probability"])
    reached = np.array([0, *scenarios["cumulative_probability"]])
    below = reached[np.searchsorted(scenarios["cost"], edges[1:-1])]
    return np.diff([0, *below, 1]).clip(min=0)


def _distributions(designs: pd.DataFrame, scenarios: pd.DataFrame, which: str) -> Iterator[Chart]:
    edges = _bin_edges(designs, scenarios)
    note = (
        "Bars give the chance of each total cost, on a scale that enlarges small chances; the last "
        "bar includes all higher costs. At 95% confidence, say, the worst 5% of outcomes begin at "
        f"the value at risk (VaR) and average the CVaR.{which}"
    )
    if designs["scenario_coverage"].min() < 0.999:
        note += " Not every scenario is published, so the bars are approximate."
    for start in range(0, len(designs), _PANELS_PER_CHART):
        shown = designs.iloc[start : start + _PANELS_PER_CHART]
        figure = new_figure(0.45 + 1.3 * len(shown))
        panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
        for axes, design in zip(panels, shown.itertuples(), strict=True):
            own = scenarios[scenarios["confidence"] == design.confidence]
            _panel(axes, design, own, edges, designs.iloc[-1])
        panels[-1].set_xlabel("Total cost")
        yield chart(f"What each design may cost{case(shown['item'].iloc[0])}", panels[0], note)


def _bin_edges(designs: pd.DataFrame, scenarios: pd.DataFrame) -> np.ndarray:
    far = scenarios[scenarios["cumulative_probability"] >= 1 - _FAR_TAIL]
    high = max(
        [
            (designs["cvar"] + designs["tail_saving"].clip(lower=0)).max(),
            *far.groupby("confidence")["cost"].min(),
        ]
    )
    low = min(scenarios["cost"].min(), designs["value_at_risk"].min())
    margin = max((high - low) / _BINS, high / 1000) or 1
    return np.linspace(low - margin / 2, high + margin, _BINS + 1)


def _panel(
    axes: Axes, design: Any, scenarios: pd.DataFrame, edges: np.ndarray, wariest: pd.Series
) -> None:
    chances = cost_histogram(scenarios, edges)
    middles, seen = (edges[:-1] + edges[1:]) / 2, chances > 0
    axes.bar(middles[seen], np.sqrt(chances[seen]), 0.9 * (edges[1] - edges[0]), color=_BAR)
    ticks = [0.01, 0.25, 1]
    axes.set_yticks(np.sqrt(ticks), [as_percent(tick) for tick in ticks])
    axes.set_ylim(0, 1)
    axes.grid(axis="y")
    axes.xaxis.set_major_formatter(compact)
    lines = [("Mean", design.expected_cost, BLUE, "-")]
    if design.confidence:
        lines += [("VaR", design.value_at_risk, ORANGE, "--"), ("CVaR", design.cvar, RED, "-")]
    elif wariest["confidence"]:  # its own tail, to set beside the most cautious design's
        tail = wariest["cvar"] + wariest["tail_saving"]
        lines.append((f"{percent(wariest['confidence'])} CVaR", tail, RED, "-"))
    for label, cost, colour, dashes in lines:
        axes.axvline(cost, color=colour, linestyle=dashes, label=f"{label} {amount(cost)}")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8, borderpad=0)
    title = f"{caution(design.confidence).capitalize()}: {design.names}"
    axes.set_title(two_lines(title, 115))
