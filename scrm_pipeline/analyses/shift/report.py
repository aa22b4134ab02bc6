"""Orders before and after the shift, and the price of lowering risk."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from scrm_pipeline.analyses.procurement.order_listings import (
    in_largest_scenario,
    item_column,
    scenario_note,
    shortage_listing,
    totals_listing,
)
from scrm_pipeline.analyses.shift.settings import UNSCORED
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.blocks import MOST_ROWS, Block, Chart, chart, listing, status_words
from scrm_pipeline.presentation.plots.canvas import (
    BLUE,
    GREY,
    ORANGE,
    Canvas,
    as_percent,
    label_bars,
    legend_above,
)
from scrm_pipeline.wording import amount, percent
from scrm_pipeline.wording.phrases import case

TITLE = "Which orders to move"


def blocks(results: Tables) -> Iterator[Block]:
    plans = results["shifted_plans"]
    yield from shortage_listing(results, "shifted_shortages")
    if plans.empty:
        return
    summary = results["shift_summary"].dropna(subset="cost_after")
    summary = summary.assign(
        extra_cost=(summary["cost_after"] - summary["cost_before"]).round(6),
        extra_emissions=(summary["emissions_after"] - summary["emissions_before"]).round(6),
    )
    key = ["item", "scenario"]
    unmet = results["shifted_shortages"].groupby(key)["quantity"].sum().rename("unmet")
    summary = summary.assign(unmet=unmet.reindex(pd.MultiIndex.from_frame(summary[key])).to_numpy())
    note = "Risk is the suppliers' mean score, weighted by volume."
    order = "The riskiest supplier comes first. "
    # A score's own size says little, and a large one would pass for money.
    before = summary["risk_before"].where(summary["risk_before"] > 0)
    summary = summary.assign(risk_change=(summary["risk_after"] / before - 1).round(9))
    if (summary["risk_source"] == UNSCORED).all():
        note, order = "There are no risk scores, so only events move orders.", ""
    is_forced = (
        summary["cost_after_events"].fillna(summary["cost_before"]) != summary["cost_before"]
    )
    if is_forced.any():
        note += " The extra cost includes what today's outages force, but not unmet demand."
    if summary["item"].nunique() > 1:
        summary = summary.sort_values("extra_cost", ascending=False, kind="stable")
        note += " The costliest shifts come first."
    suppliers = in_largest_scenario(results["shifted_suppliers"], plans)
    yield _before_and_after(suppliers, order + scenario_note(plans))
    yield listing(
        "What the shift costs, and the risk that it removes",
        summary,
        {
            **item_column(summary),
            "Demand scenario": "scenario",
            "Cost before": "cost_before",
            "Demand unmet": "unmet",
            "Extra cost": "extra_cost",
            "Rise in cost": ("premium", percent),
            "Change in risk": ("risk_change", percent),
            "Extra emissions": "extra_emissions",
            "Status": ("status", status_words),
        },
        "shift_summary",
        note,
    )
    yield from totals_listing(
        "What the orders cost, after the shift", results["shifted_totals"], "shifted_totals"
    )
    costliest = in_largest_scenario(summary[~is_forced.loc[summary.index]], plans).head(1)
    frontier = results["shift_frontier"].merge(costliest[["item", "scenario"]])
    if len(frontier) > 1 and costliest["risk_before"].item() > 0:
        yield _frontier(frontier, costliest.iloc[0], summary["item"].nunique())


def _before_and_after(suppliers: pd.DataFrame, note: str) -> Chart:
    items = suppliers["item"].nunique()
    volumes = suppliers[["quantity_before", "quantity_after"]]
    if items > 1:  # their units differ, so quantities cannot be added
        ordered = suppliers.groupby("item")["quantity_before"].transform("sum")
        volumes = volumes.div(ordered, axis=0) / items
    by_supplier = volumes.groupby(suppliers["supplier_id"]).sum()
    by_supplier.columns = pd.Index(["before", "after"])
    by_supplier = by_supplier.join(
        suppliers.groupby("supplier_id").agg(
            name=("supplier_name", "first"), risk=("risk_score", "mean")
        )
    ).query("before > 0 or after > 0")
    moved = (by_supplier["after"] - by_supplier["before"]).abs()
    shown = by_supplier.loc[moved.nlargest(MOST_ROWS).index].sort_values("risk", ascending=False)
    if items > 1:
        note += f" Each bar is the supplier's share of an item, on average over {items:,} items."
    if len(shown) < len(by_supplier):
        note += f" These are the {len(shown)} of {len(by_supplier):,} suppliers that move most."
    return chart("Orders before and after the shift", partial(_draw_moves, shown, items), note)


def _draw_moves(shown: pd.DataFrame, items: int, canvas: Canvas) -> Axes:
    measure = "Share of volume" if items > 1 else "Quantity ordered"
    axes = canvas.rows(shown["name"], measure, row_height=0.38)
    show = percent if items > 1 else amount
    for column, offset, colour in (("before", -0.19, GREY), ("after", 0.19, BLUE)):
        rows = np.arange(len(shown)) + offset
        bars = axes.barh(rows, shown[column], 0.36, color=colour, label=column.capitalize())
        label_bars(axes, bars, [show(volume) for volume in shown[column]])
    if items > 1:
        axes.xaxis.set_major_formatter(as_percent)
    legend_above(axes)
    return axes


def _frontier(frontier: pd.DataFrame, shift: pd.Series, items: int) -> Chart:
    note = "The least risk that each allowed rise in cost can buy; before the shift it is 100%."
    if items > 1:
        note += f" Of {items:,} items, this one's shift costs the most."
    title = f"The price of safety{case(shift['item'], shift['scenario'])}"
    return chart(title, partial(_draw_frontier, frontier.sort_values("premium"), shift), note)


def _draw_frontier(frontier: pd.DataFrame, shift: pd.Series, canvas: Canvas) -> Axes:
    axes = canvas.axes(2.6, "Rise in cost", "Risk left")
    axes.xaxis.set_major_formatter(as_percent)
    axes.yaxis.set_major_formatter(as_percent)
    axes.grid()
    axes.margins(y=0.12)
    before = shift["risk_before"]
    left = shift["risk_after"] / before
    axes.plot(shift["premium"], left, "o", ms=11, c=ORANGE, label="Recommended")
    axes.plot(0, 1, "s", ms=9, c=GREY, label="Before the shift")
    least = frontier["risk"] / before
    axes.plot(frontier["premium"], least, "o:", ms=4, c=BLUE, label="Least risk")
    legend_above(axes)
    return axes
