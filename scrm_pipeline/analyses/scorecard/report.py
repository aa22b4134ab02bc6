"""Suppliers' late rates with their intervals, and the record behind them."""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.blocks import MOST_ROWS, Block, Chart, chart, listing
from scrm_pipeline.presentation.plots.canvas import BLUE, GREY, as_percent, row_axes
from scrm_pipeline.wording import percent

TITLE = "Which suppliers to watch"


def blocks(results: Tables) -> Iterator[Block]:
    scores = results["supplier_scores"]
    if scores.empty:
        return
    scores = scores.assign(active=~scores["dormant"].eq(True)).sort_values(
        ["active", "late_rate", "mean_days_late", "network_score"], ascending=False
    )
    recorded = scores["deliveries"] > 0
    if (recorded & scores["active"]).any():
        yield _late_rates(scores[recorded & scores["active"]])
    columns: dict[str, str | tuple[str, Callable[[Any], str]]] = {
        "Supplier": "supplier_id",
        "Deliveries": "deliveries",
        "Late": "late_deliveries",
        "Chance of being late": ("late_rate", percent),
        "Days late, when late": ("mean_days_late", lambda days: f"{days:,.0f}"),
        "Chance of rejects": ("reject_rate", percent),
    }
    if (scores["missed_deliveries"] > scores["late_deliveries"]).any():
        columns["Chance of late, short or rejects"] = ("miss_rate", percent)
    columns["Last delivery"] = ("last_delivery", lambda day: f"{day:%Y-%m-%d}")
    if scores["network_saving"].notna().any():
        columns["Expected loss from its risks"] = "network_saving"
    else:
        columns["Score in the risk network"] = "network_score"
    yield listing(
        "Supplier scores",
        scores.assign(**scores.loc[recorded, ["deliveries", "late_deliveries"]]),
        columns,
        "supplier_scores",
        "" if scores["active"].all() else "Dormant suppliers come last, and are not in the chart.",
    )


def _late_rates(scores: pd.DataFrame) -> Chart:
    shown = scores.head(MOST_ROWS)
    axes = row_axes(shown["supplier_id"], "Chance that a delivery is late")
    rows = range(len(shown))
    axes.hlines(rows, shown["late_rate_low"], shown["late_rate_high"], GREY, linewidth=4)
    axes.scatter(shown["late_rate"], rows, 45, BLUE, zorder=3)
    axes.xaxis.set_major_formatter(as_percent)
    axes.set_xlim(left=0)
    note = (
        "The bar is the 90% interval. A short record is drawn towards the typical supplier's, so "
        "one late delivery does not condemn anyone."
    )
    if len(shown) < len(scores):
        note += f" These are the {len(shown)} highest of {len(scores):,} active suppliers."
    return chart("Late deliveries", axes, note)
