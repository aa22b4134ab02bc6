"""Spend against lateness, and the items and groups that have no second source."""

from collections.abc import Iterator
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.blocks import MOST_ROWS, Block, Chart, chart, listing
from scrm_pipeline.presentation.borrowed import with_names
from scrm_pipeline.presentation.plots.canvas import (
    BLUE,
    MOST_VECTOR_SHAPES,
    ORANGE,
    Canvas,
    as_percent,
    compact,
    label_bars,
    legend_above,
)
from scrm_pipeline.presentation.plots.labels import label_points
from scrm_pipeline.presentation.plots.lettering import fitted
from scrm_pipeline.wording import amount, counted, percent

TITLE = "Where the spend is concentrated"
_MOST_LABELS, _MOST_NARROW_LABELS = 10, 6
_FIRMS = ("maker", "parent")  # groups that may be suppliers too
_WIDE_RANGE = 100  # spends further apart than this factor get a logarithmic axis


def blocks(results: Tables) -> Iterator[Block]:
    items, suppliers = results["item_exposure"], results["supplier_exposure"]
    if items.empty:
        return
    yield _largest_suppliers(suppliers)
    if "supplier_scores" in results:
        rates = results["supplier_scores"][["supplier_id", "late_rate"]].dropna()
        scored = suppliers[suppliers["spend"] > 0].merge(rates)
        if len(scored):
            yield _spend_against_lateness(scored, len(suppliers))
    items = items.assign(
        supplier=with_names(items["top_supplier_id"], results),
        maker=with_names(items["sole_maker_id"], results),
    )
    if items["single_source"].any():
        columns = {"Item": "item", "Supplier": "supplier", "Spend": "spend"}
        alone = items[items["single_source"]]
        yield listing("Items with one supplier", alone, columns, "item_exposure")
    if items["single_maker"].any():
        yield listing(
            "Second sources that are really one maker",
            items[items["single_maker"]],
            {"Item": "item", "Maker": "maker", "Suppliers": "suppliers", "Spend": "spend"},
            "item_exposure",
            "If the maker stops, all of the item's suppliers do.",
        )
    for kind, groups in results["group_exposure"].groupby("group_kind", sort=False):
        names = groups["group_name"]
        yield listing(
            f"Spend by {kind}",
            groups.assign(group_name=with_names(names, results) if kind in _FIRMS else names),
            {
                kind.capitalize(): "group_name",
                "Spend": "spend",
                "Share": ("share", percent),
                "Items only from it": "sole_items",
                "Spend on those": "sole_spend",
            },
            "group_exposure",
        )


def _largest_suppliers(suppliers: pd.DataFrame) -> Chart:
    shown = suppliers.head(MOST_ROWS)
    note = "A second source is any other supplier that the item was bought from."
    if len(shown) < len(suppliers):
        note += (
            f" These are the {len(shown)} largest of {len(suppliers):,} suppliers, with "
            f"{percent(shown['share'].sum())} of the spend."
        )
    return chart("Spend by supplier", partial(_draw_spend, shown), note)


def _draw_spend(suppliers: pd.DataFrame, canvas: Canvas) -> Axes:
    axes = canvas.rows(suppliers["supplier_name"], "Spend")
    rows, sole = range(len(suppliers)), suppliers["sole_spend"]
    axes.barh(rows, sole, 0.6, color=ORANGE, label="Items that only it supplies")
    bars = axes.barh(rows, suppliers["spend"] - sole, 0.6, sole, color=BLUE, label="Other items")
    label_bars(axes, bars, [amount(spend) for spend in suppliers["spend"]])
    legend_above(axes)
    return axes


def _spend_against_lateness(scored: pd.DataFrame, suppliers: int) -> Chart:
    note = "Look first at the top right: much spend, often late. The chance is the scorecard's."
    if left_out := suppliers - len(scored):
        note += f" Left out, for want of a score or any spend: {counted(left_out, 'supplier')}."
    return chart("Spend against late deliveries", partial(_draw_lateness, scored), note)


def _draw_lateness(scored: pd.DataFrame, canvas: Canvas) -> Axes:
    wide = scored["spend"].max() > _WIDE_RANGE * scored["spend"].min()
    axes = canvas.axes(3.8, "Spend (logarithmic)" if wide else "Spend", "Chance of being late")
    if wide:
        axes.set_xscale("log")
        axes.minorticks_off()
        axes.xaxis.set_major_formatter(compact)
    is_sole = scored["sole_items"] > 0
    for points, colour, label in (
        (scored[is_sole], ORANGE, "The only source of an item"),
        (scored[~is_sole], BLUE, "Other suppliers"),
    ):
        if len(points):
            dots = axes.scatter(points["spend"], points["late_rate"], 30, colour, label=label)
            dots.set(alpha=0.8, linewidth=0, rasterized=len(points) > MOST_VECTOR_SHAPES)
    axes.yaxis.set_major_formatter(as_percent)
    axes.grid()
    axes.margins(0.1, 0.12)
    legend_above(axes)
    most, room = (_MOST_NARROW_LABELS, 80) if canvas.narrow else (_MOST_LABELS, 125)
    worst = scored.assign(late_spend=scored["spend"] * scored["late_rate"])
    labels = [
        (row.spend, row.late_rate, fitted(row.supplier_name, room))
        for row in worst.nlargest(most, "late_spend").itertuples()
    ]
    label_points(axes, labels)
    return axes
