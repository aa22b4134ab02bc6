"""Where the chain is weak, how long it holds, and what buffers buy."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from scrm_pipeline.analyses.stress.chain_map import Shading, chain_map
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.blocks import Block, Chart, Listing, chart, listing
from scrm_pipeline.presentation.borrowed import with_names
from scrm_pipeline.presentation.findings import Columns
from scrm_pipeline.presentation.plots.canvas import (
    BLUE,
    GREY,
    MOST_VECTOR_SHAPES,
    MUTED,
    ORANGE,
    RED,
    Canvas,
    compact,
    legend_above,
)
from scrm_pipeline.presentation.plots.labels import label_points
from scrm_pipeline.presentation.plots.lettering import fitted
from scrm_pipeline.wording import amount

TITLE = "What an outage would cost"

_MOST_LABELS, _MOST_NARROW_LABELS = 10, 5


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
        products = products.assign(site=with_names(products["site_id"], results))
        yield _products(products.merge(events[["event_id", "name"]]))
    if len(results["stress_frontier"]) > 1:
        yield _frontier(results["stress_frontier"])
    if len(buffers := results["stress_buffers"]):
        yield _buffers(buffers.assign(facility=with_names(buffers["facility_id"], results)))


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
        shading = Shading("loss", "Margin lost in the facility's outage", compact)
        note += " White: its days to recover are not known." * facilities["loss"].hasnans
    else:
        urgency = (1 / facilities["survives_days"].clip(lower=1)).fillna(0)
        facilities = facilities.assign(urgency=urgency)
        shading = Shading("urgency", "Days until sales stop without it", _days_at_urgency)
    return chart("The chain, by tier", partial(chain_map, facilities, links, shading), note)


def _days_at_urgency(urgency: float) -> str:
    return _days(1 / urgency) if urgency else "never"


def _days(days: float) -> str:
    return "no limit" if np.isinf(days) else amount(round(days, 1))


def _with_survival(events: pd.DataFrame) -> pd.DataFrame:
    """An empty cell would read as unknown, or as none."""
    return events.assign(survives_days=events["survives_days"].fillna(np.inf))


def _race(events: pd.DataFrame) -> Chart:
    note = (
        "Each dot is an outage. Below the line, the stock runs out before the outage ends. The "
        "larger a red dot, the larger the loss."
    )
    return chart("Days to survive against days to recover", partial(_draw_race, events), note)


def _draw_race(events: pd.DataFrame, canvas: Canvas) -> Axes:
    longest = events["days"].max() or 1
    top = 1.3 * longest
    events = events.assign(shown=np.fmin(events["survives_days"], top))
    axes = canvas.axes(3.8, "Days to recover", "Days to survive")
    axes.set(xlim=(0, 1.15 * longest), ylim=(-0.05 * top, 1.08 * top))
    axes.fill_between([0, top], [0, top], -top, color=RED, alpha=0.05, linewidth=0)
    axes.plot([0, top], [0, top], color=GREY, linewidth=1)
    many, harmful = len(events) > MOST_VECTOR_SHAPES, events["loss"] > 0
    for points, colour, marker, label in (
        (events[harmful], RED, "o", "Loses sales"),
        (events[~harmful & (events["shown"] < top)], BLUE, "o", "Loses none"),
        (events[~harmful & (events["shown"] == top)], BLUE, "^", "Survives far longer"),
    ):
        if len(points):
            size = (6 if many else 16) + 170 * points["exposure_index"]
            dots = axes.scatter(points["days"], points["shown"], size, colour, marker=marker)
            dots.set(alpha=0.6, linewidth=0, label=label, rasterized=many)
    legend_above(axes)
    most, room = (_MOST_NARROW_LABELS, 80) if canvas.narrow else (_MOST_LABELS, 115)
    worst = events[harmful].head(most)
    label_points(axes, [(r.days, r.shown, fitted(r.name, room)) for r in worst.itertuples()])
    return axes


def _worst(events: pd.DataFrame) -> Listing:
    columns: Columns = {
        "Outage": "name",
        "Tier": "tier",
        "Days to recover": "days",
        "Days to survive": ("survives_days", _days),
        "Loss": "loss",
        "Products hit": "products",
        "Expected loss": "expected_loss",
        "Loss with the buffers": "loss_after",
    }
    note = (
        "Days to survive are how long every sale is still made. The loss is the margin lost in one "
        "outage; the expected loss allows for how often that happens in a period."
    )
    return listing("The worst outages", _with_survival(events), columns, "stress_events", note)


def _hidden(events: pd.DataFrame) -> Listing:
    columns: Columns = {
        "Facility": "name",
        "Tier": "tier",
        "Suppliers that depend on it": "dependents",
        "Estimated spend": "spend",
        "Days to survive": ("survives_days", _days),
        "Loss": "loss",
    }
    note = "Several suppliers depend on each, or its loss is far above what its spend suggests."
    return listing("Easy to overlook", _with_survival(events), columns, "stress_events", note)


def _products(products: pd.DataFrame) -> Listing:
    columns = {
        "Outage": "name",
        "Product": "item",
        "Site": "site",
        "Unsold": "lost_quantity",
        "Loss": "loss",
    }
    note = "What is scarce goes to the sales that earn the most from it."
    return listing("The largest losses of sales", products, columns, "stress_products", note)


def _frontier(frontier: pd.DataFrame) -> Chart:
    note = (
        "Buffers are extra stock and backup sources. Each point is the best choice found for a "
        "budget. Spending more would not pay."
    )
    return chart("What buffers buy", partial(_draw_frontier, frontier), note)


def _draw_frontier(frontier: pd.DataFrame, canvas: Canvas) -> Axes:
    axes = canvas.axes(3.1, "Cost of the buffers, for a period", "Money, for a period")
    axes.grid()
    cost, chosen = frontier["buffer_cost"], frontier[frontier["chosen"]]
    axes.plot(cost, frontier["expected_loss"], "o-", color=BLUE, ms=4, label="Expected loss")
    axes.plot(cost, frontier["total_cost"], "o--", color=MUTED, ms=3, lw=1, label="Loss plus cost")
    axes.scatter(chosen["buffer_cost"], chosen["expected_loss"], 110, ORANGE, label="Recommended")
    axes.set_ylim(bottom=-0.05 * axes.get_ylim()[1])  # room for a dot at zero
    legend_above(axes)
    return axes


def _buffers(buffers: pd.DataFrame) -> Listing:
    columns = {
        "Facility": "facility",
        "Kind": "kind",
        "Item": "item",
        "Quantity": "quantity",
        "Cost for a period": "cost",
    }
    note = "Stock is on top of today's. A backup's quantity is its capacity for a period."
    return listing("What to hold, and whom to have ready", buffers, columns, "stress_buffers", note)
