"""Where the chain is weak, how long it holds, and what buffers buy."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.stress.chain_map import chain_map
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.blocks import Block, Chart, Listing, chart, listing
from scrm_pipeline.presentation.plots.canvas import (
    BLUE,
    GREY,
    MUTED,
    ORANGE,
    RED,
    legend_above,
    new_axes,
)
from scrm_pipeline.presentation.plots.labels import label_points
from scrm_pipeline.wording.phrases import shorten

TITLE = "What an outage would cost"

_MOST_LABELS = 12
_MOST_VECTOR_POINTS = 500  # more are drawn as pixels, to keep the file small


def blocks(results: Tables) -> Iterator[Block]:
    events = results["stress_events"]
    if events["live"].any():
        yield _live(events[events["live"]])
    yield _map(events, results["stress_links"])
    if events["days"].notna().any():
        yield _race(events.dropna(subset="days"))
    yield _worst(events)
    if len(hidden := events[events["shared_source"] | events["underrated"]]):
        yield _hidden(hidden)
    if len(products := results["stress_products"]):
        yield _products(products.merge(events[["event_id", "name"]]))
    if len(results["stress_frontier"]) > 1:
        yield _frontier(results["stress_frontier"])
    if len(results["stress_buffers"]):
        yield _buffers(results["stress_buffers"])


def _live(events: pd.DataFrame) -> Listing:
    columns = {
        "Event": "name",
        "Days to go": "days_to_go",
        "Days until sales are lost": "days_left",
        "Loss still to come": "loss_to_come",
    }
    note = "From today's stock. The countdown is for all live events; each loss is for one alone."
    return listing("Happening now", events, columns, "stress_events", note)


def _map(events: pd.DataFrame, links: pd.DataFrame) -> Chart:
    facilities = events[events["kind"] == "facility"].dropna(subset="tier")
    note = (
        "Goods flow from left to right, to tier 0, which makes or handles what is sold. Each tier "
        "names its worst facilities, and has a small square for each of the others."
    )
    if facilities["loss"].notna().any():
        axes = chain_map(facilities, links, "loss", "Margin lost in the facility's outage")
        note += " White: no recovery_days." if facilities["loss"].isna().any() else ""
    else:
        urgency = (1 / facilities["survives_days"].clip(lower=1)).fillna(0)
        label = "How soon sales stop without it: 1 over the days survived"
        axes = chain_map(facilities.assign(urgency=urgency), links, "urgency", label)
    return chart("The chain, by tier", axes, note)


def _race(events: pd.DataFrame) -> Chart:
    longest = events["days"].max() or 1
    top = 1.3 * longest
    events = events.assign(shown=np.fmin(events["survives_days"], top))
    axes = new_axes(3.8, "Days to recover", "Days to survive")
    axes.set(xlim=(0, 1.15 * longest), ylim=(-0.05 * top, 1.08 * top))
    axes.fill_between([0, top], [0, top], -top, color=RED, alpha=0.05, linewidth=0)
    axes.plot([0, top], [0, top], color=GREY, linewidth=1)
    many, harmful = len(events) > _MOST_VECTOR_POINTS, events["loss"] > 0
    for points, colour, marker, label in (
        (events[harmful], RED, "o", "Loses sales; the area shows how much"),
        (events[~harmful & (events["shown"] < top)], BLUE, "o", "Loses none"),
        (events[~harmful & (events["shown"] == top)], BLUE, "^", "Survived far longer"),
    ):
        if len(points):
            size = (6 if many else 16) + 170 * points["exposure_index"]
            dots = axes.scatter(points["days"], points["shown"], size, colour, marker=marker)
            dots.set(alpha=0.6, linewidth=0, label=label, rasterized=many)
    legend_above(axes)
    worst = events[harmful].head(_MOST_LABELS)
    names = [(row.days, row.shown, f" {shorten(row.name, 24)} ") for row in worst.itertuples()]
    label_points(axes, names, worst[["days", "shown"]].to_numpy())
    note = "Below the line, the stock runs out before the outage ends."
    return chart("Days to survive against days to recover", axes, note)


def _worst(events: pd.DataFrame) -> Listing:
    columns = {
        "Outage": "name",
        "Tier": "tier",
        "Days to recover": "days",
        "Days to survive": "survives_days",
        "Loss": "loss",
        "Products": "products",
        "Expected loss": "expected_loss",
        "Loss with the buffers": "loss_after",
    }
    note = "Without days to survive, there is no limit. An expected loss is for one period."
    return listing("The worst outages", events, columns, "stress_events", note)


def _hidden(events: pd.DataFrame) -> Listing:
    columns = {
        "Facility": "name",
        "Tier": "tier",
        "Suppliers that depend on it": "dependents",
        "Estimated spend": "spend",
        "Days to survive": "survives_days",
        "Loss": "loss",
    }
    note = "Several suppliers depend on each, or its loss is far above what its spend suggests."
    return listing("Easy to overlook", events, columns, "stress_events", note)


def _products(products: pd.DataFrame) -> Listing:
    columns = {
        "Outage": "name",
        "Product": "item",
        "Site": "site_id",
        "Unsold": "lost_quantity",
        "Loss": "loss",
    }
    note = "What is scarce goes to the sales that earn the most from it."
    return listing("The largest losses of sales", products, columns, "stress_products", note)


def _frontier(frontier: pd.DataFrame) -> Chart:
    axes = new_axes(3.1, "Cost of the buffers, for a period", "Money, for a period")
    axes.grid()
    cost, chosen = frontier["buffer_cost"], frontier[frontier["chosen"]]
    axes.plot(cost, frontier["expected_loss"], "o-", color=BLUE, ms=4, label="Expected loss")
    axes.plot(cost, frontier["total_cost"], "o--", color=MUTED, ms=3, lw=1, label="With that cost")
    axes.scatter(chosen["buffer_cost"], chosen["expected_loss"], 110, ORANGE, label="Advised")
    axes.set_ylim(bottom=0)
    legend_above(axes)
    note = "Each point is the best choice found for a budget. Spending more would not pay."
    return chart("What buffers buy", axes, note)


def _buffers(buffers: pd.DataFrame) -> Listing:
    columns = {
        "Kind": "kind",
        "Facility": "facility_id",
        "Item": "item",
        "Quantity": "quantity",
        "Cost for a period": "cost",
    }
    note = "Stock is on top of today's. A backup's quantity is its capacity for a period."
    return listing("What to hold, and whom to have ready", buffers, columns, "stress_buffers", note)
