"""Spend against lateness, and the items and groups that have no second source."""

from collections.abc import Iterator

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.blocks import MOST_ROWS, Block, Chart, chart, listing
from scrm_pipeline.presentation.plots.canvas import (
    BLUE,
    ORANGE,
    as_percent,
    compact,
    legend_above,
    new_axes,
    row_axes,
)
from scrm_pipeline.presentation.plots.labels import label_points
from scrm_pipeline.wording import counted, percent
from scrm_pipeline.wording.phrases import shorten

TITLE = "Where the spend is concentrated"
_MOST_LABELS = 10
_MOST_VECTOR_POINTS = 500  # more are drawn as pixels, to keep the file small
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
    if items["single_source"].any():
        columns = {"Item": "item", "Supplier": "top_supplier_id", "Spend": "spend"}
        alone = items[items["single_source"]]
        yield listing("Items with one supplier", alone, columns, "item_exposure")
    if items["single_maker"].any():
        yield listing(
            "Second sources that are really one maker",
            items[items["single_maker"]],
            {"Item": "item", "Maker": "sole_maker_id", "Suppliers": "suppliers", "Spend": "spend"},
            "item_exposure",
            "If the maker stops, all of the item's suppliers do.",
        )
    for kind, groups in results["group_exposure"].groupby("group_kind", sort=False):
        yield listing(
            f"Spend by {kind}",
            groups,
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
    axes = row_axes(shown["supplier_name"], "Spend")
    rows, sole = range(len(shown)), shown["sole_spend"]
    axes.barh(rows, sole, 0.6, color=ORANGE, label="Items that only it supplies")
    axes.barh(rows, shown["spend"] - sole, 0.6, sole, color=BLUE, label="Other items")
    axes.set_xlim(left=0)
    legend_above(axes)
    note = "A second source is any other supplier that the item was bought from."
    if len(shown) < len(suppliers):
        note += (
            f" These are the {len(shown)} largest of {len(suppliers):,} suppliers, with "
            f"{percent(shown['share'].sum())} of the spend."
        )
    return chart("Spend by supplier", axes, note)


def _spend_against_lateness(scored: pd.DataFrame, suppliers: int) -> Chart:
    wide = scored["spend"].max() > _WIDE_RANGE * scored["spend"].min()
    axes = new_axes(3.6, "Spend (logarithmic)" if wide else "Spend", "Chance of being late")
    if wide:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(compact)
    is_sole = scored["sole_items"] > 0
    for points, colour, label in (
        (scored[is_sole], ORANGE, "The only source of an item"),
        (scored[~is_sole], BLUE, "Other suppliers"),
    ):
        if len(points):
            dots = axes.scatter(points["spend"], points["late_rate"], 30, colour, label=label)
            dots.set(alpha=0.8, linewidth=0, rasterized=len(points) > _MOST_VECTOR_POINTS)
    axes.yaxis.set_major_formatter(as_percent)
    axes.grid()
    axes.margins(0.1, 0.12)
    legend_above(axes)
    worst = scored.assign(late_spend=scored["spend"] * scored["late_rate"])
    labels = [
        (row.spend, row.late_rate, shorten(row.supplier_name, 28))
        for row in worst.nlargest(_MOST_LABELS, "late_spend").itertuples()
    ]
    label_points(axes, labels, scored[["spend", "late_rate"]].to_numpy())
    note = "Look first at the top right: much spend, often late. The chance is the scorecard's."
    if left_out := suppliers - len(scored):
        note += f" Left out, for want of a score or any spend: {counted(left_out, 'supplier')}."
    return chart("Spend against late deliveries", axes, note)
