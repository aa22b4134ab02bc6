"""Suppliers' late rates with their intervals, and the record behind them."""

from collections.abc import Iterator

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.blocks import MOST_ROWS, Block, Chart, chart, listing
from scrm_pipeline.presentation.plots.canvas import BLUE, GREY, as_percent, row_axes
from scrm_pipeline.wording import percent

TITLE = "Which suppliers to watch"


def blocks(results: Tables) -> Iterator[Block]:
    scores = results["supplier_scores"].sort_values(["late_rate", "network_score"], ascending=False)
    if scores.empty:
        return
    recorded = scores["deliveries"] > 0
    if recorded.any():
        yield _late_rates(scores[recorded])
    yield listing(
        "Supplier scores",
        scores.assign(**scores.loc[recorded, ["deliveries", "late_deliveries"]]),
        {
            "Supplier": "supplier_id",
            "Deliveries": "deliveries",
            "Late": "late_deliveries",
            "Chance of being late": ("late_rate", percent),
            "Chance of rejects": ("reject_rate", percent),
            "Score in the risk network": "network_score",
        },
        "supplier_scores",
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
        note += f" These are the {len(shown)} highest of {len(scores):,} suppliers."
    return chart("Late deliveries", axes, note)
