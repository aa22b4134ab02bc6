"""Suppliers' late rates with their intervals, and the record behind them."""

from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.blocks import MOST_ROWS, Block, Chart, chart, listing
from scrm_pipeline.presentation.plots.canvas import BLUE, GREY, Canvas, as_percent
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
    columns["Last delivery"] = ("last_delivery", _unbroken_date)
    if scores["network_saving"].notna().any():
        columns["Expected loss from its risks"] = "network_saving"
    else:
        point = scores["network_score"].max() / 100 or 1  # or the scores would pass for money
        columns["Risk score (highest = 100)"] = ("network_score", lambda s: f"{s / point:.0f}")
    note = "A chance is an estimate for the next delivery, so it differs from the share so far."
    if not scores["active"].all():
        note += " Suppliers without recent deliveries come last, and are not in the chart."
    yield listing(
        "Supplier scores",
        scores.assign(**scores.loc[recorded, ["deliveries", "late_deliveries"]]),
        columns,
        "supplier_scores",
        note,
    )


def _unbroken_date(day: date) -> str:
    return "\N{NO-BREAK SPACE}".join(f"{day.day} {day:%b %Y}".split())


def _late_rates(scores: pd.DataFrame) -> Chart:
    shown = scores.head(MOST_ROWS)
    note = (
        "The dot is the estimate, and the true chance is 90% likely to lie within the bar. A short "
        "record is drawn towards the typical supplier's, so one late delivery condemns nobody."
    )
    if len(shown) < len(scores):
        note += f" These are the {len(shown)} highest of {len(scores):,} active suppliers."
    return chart("Late deliveries", partial(_draw_late_rates, shown), note)


def _draw_late_rates(scores: pd.DataFrame, canvas: Canvas) -> Axes:
    axes = canvas.rows(scores["supplier_id"], "Chance of being late")
    rows = range(len(scores))
    axes.hlines(rows, scores["late_rate_low"], scores["late_rate_high"], GREY, linewidth=4)
    axes.scatter(scores["late_rate"], rows, 45, BLUE, zorder=3)
    axes.xaxis.set_major_formatter(as_percent)
    axes.set_xlim(left=0)
    return axes
