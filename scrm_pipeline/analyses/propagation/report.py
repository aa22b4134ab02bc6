"""The risk network, the front of strategy portfolios and the chance of large losses."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.blocks import Block, Chart, Listing, chart, listing
from scrm_pipeline.presentation.plots.canvas import BLUE, GREY, Canvas, as_percent, legend_above
from scrm_pipeline.presentation.plots.front import front, worth_considering
from scrm_pipeline.presentation.plots.network import network
from scrm_pipeline.wording import percent

TITLE = "Which strategies to fund"

_MOST_BOXES = 18
_FAR_TAIL = 0.002  # the chart of losses ends where a larger one is this unlikely


def blocks(results: Tables) -> Iterator[Block]:
    scores = results["rnelpm_scores"].set_index("risk_id")
    baseline = scores[scores["portfolio"] == "baseline"].sort_values("rank")
    portfolios = results["strategy_portfolios"]
    funded = (portfolios["recommended"] & (portfolios["strategies"] != "none")).any()
    after = scores[(scores["portfolio"] == "recommended") & funded]
    yield _network(baseline, results["risk_edges"])
    yield _scores(baseline, after)
    if len(portfolios) > 1:
        yield from _portfolios(portfolios)
    if len(results["loss_distribution"]):
        yield _losses(results["loss_distribution"], funded)


def _network(baseline: pd.DataFrame, edges: pd.DataFrame) -> Chart:
    shown = baseline.head(_MOST_BOXES)
    edges = edges[edges["cause_id"].isin(shown.index) & edges["risk_id"].isin(shown.index)]
    note = (
        "Arrows run from cause to effect. The darker a risk, the higher its score: its chance "
        "times the whole network's expected loss when it occurs, before any strategy."
    )
    if len(shown) < len(baseline):
        note += (
            f" These are the {len(shown)} highest of {len(baseline):,} risks, with the direct "
            "links among them."
        )
    links = list(zip(edges["cause_id"], edges["risk_id"], strict=True))
    return chart("How risks spread", partial(network, shown, links), note)


def _scores(baseline: pd.DataFrame, after: pd.DataFrame) -> Listing:
    point = baseline["rnelpm"].max() / 100 or 1  # at their own size, scores would pass for money
    return listing(
        "The highest scores",
        baseline.assign(
            points=baseline["rnelpm"] / point,
            points_after=after["rnelpm"] / point,
            zone_after=after["zone"],
        ),
        {
            "Risk": "name",
            "Chance": ("probability", percent),
            "Total loss if it occurs": "conditional_loss",
            "Saved if eliminated": "elimination_saving",
            "Score (highest = 100)": ("points", "{:.0f}".format),
            "Zone": "zone",
            "Score with strategies": ("points_after", "{:.0f}".format),
            "Zone with strategies": "zone_after",
        },
        "rnelpm_scores",
        "A score ranks risks, and is not money. Scores and zones here count every loss in the "
        "network when the risk occurs, so a risk's zone can differ from that in the risk matrix, "
        "which counts only the impact in your register.",
    )


def _portfolios(portfolios: pd.DataFrame) -> Iterator[Block]:
    options = portfolios.rename(
        columns={
            "strategies": "ids",
            "strategy_names": "names",
            "expected_loss": "risk",
            "recommended": "chosen",
        }
    )
    note = f"Each dot is one of {len(options):,} sets of strategies; low and left is better."
    yield chart("What each budget buys", partial(front, options, "Expected loss"), note)
    yield listing(
        "The strategies worth considering",
        worth_considering(options),
        {
            "Strategies": "option",
            "Cost": "cost",
            "Expected loss": "risk",
            "Saving, less the cost": "net_benefit",
            "Within budget": "affordable",
            "Recommended": ("chosen", lambda chosen: "yes" if chosen else ""),
        },
        "strategy_portfolios",
        "These are the dots on the line, which no set beats on both cost and loss, and the "
        "recommended one.",
    )


def _losses(distribution: pd.DataFrame, funded: bool) -> Chart:
    note = "The chance that all losses together pass each amount, before the strategies' own cost."
    return chart("How bad it can get", partial(_draw_losses, distribution, funded), note)


def _draw_losses(distribution: pd.DataFrame, funded: bool, canvas: Canvas) -> Axes:
    axes = canvas.axes(2.6, "Total loss", "Chance of a larger loss")
    axes.yaxis.set_major_formatter(as_percent)
    axes.grid()
    curves = [("baseline", "Without strategies", GREY if funded else BLUE)]
    if funded:
        curves.append(("recommended", "With the recommended strategies", BLUE))
    for portfolio, label, colour in curves:
        steps = distribution[distribution["portfolio"] == portfolio].sort_values("loss")
        losses, chances = list(steps["loss"]), list(steps["exceedance"])
        if losses[0] > 0:
            losses, chances = [0, *losses], [1, *chances]
        axes.step(losses, chances, where="post", color=colour, label=label)
    far = distribution[distribution["exceedance"] <= _FAR_TAIL].groupby("portfolio")["loss"].min()
    axes.set(xlim=(0, 1.02 * far.max() or None), ylim=(0, None))
    legend_above(axes)
    return axes
