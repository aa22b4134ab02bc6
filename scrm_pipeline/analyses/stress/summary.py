"""The stress test in a few sentences."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.wording import amount, counted, listed, percent


def days(count: float) -> str:
    shown = f"{count:,.0f}" if count >= 100 else f"{count:.3g}"
    return f"{shown} day" if shown == "1" else f"{shown} days"


def summarise(results: Tables) -> list[str]:
    events = results["stress_events"]
    summary = next(results["stress_summary"].itertuples())
    return [
        *_countdown(events, summary),
        *_worst(events, results["stress_products"]),
        *filter(None, [" ".join(_hidden(events))]),
        *_period(summary),
        *_advice(summary, results["stress_buffers"]),
    ]


def _countdown(events: pd.DataFrame, summary: Any) -> Iterator[str]:
    if not summary.live_events:
        return
    to_go = f", with {days(summary.days_to_go)} to go" if pd.notna(summary.days_to_go) else ""
    start = f"Live now: {listed(events['name'][events['live']])}{to_go}."
    if pd.isna(summary.days_left):
        yield f"{start} Every sale can still be made, however long it lasts."
        return
    cover = f"{start} Today's stock covers every sale for {days(summary.days_left)}"
    if pd.isna(summary.loss_to_come):
        yield f"{cover}. Give the event its days to see the loss still to come."
    elif summary.loss_to_come:
        yield f"{cover}, and a loss of {amount(summary.loss_to_come)} is still to come."
    else:
        yield f"{cover}, and no loss is to come if it ends on time."


def _worst(events: pd.DataFrame, products: pd.DataFrame) -> Iterator[str]:
    timed, harmful = events.dropna(subset="loss"), events[events["loss"] > 0]
    if len(harmful):
        worst = next(harmful.itertuples())
        items = products["item"][(products["event_id"] == worst.event_id) & (products["loss"] > 0)]
        tier = f" (tier {worst.tier:.0f})" if worst.kind == "facility" else ""
        yield (
            f"{len(harmful):,} of {counted(len(timed), 'outage')} would lose sales. The worst is "
            f"{worst.name}{tier}: it lasts {days(worst.days)}, sales hold for "
            f"{days(worst.survives_days)}, and {amount(worst.loss)} is lost on "
            f"{listed(items.unique(), 3)}."
        )
    elif len(timed):
        yield f"No margin is lost in any of {counted(len(timed), 'outage')} of known length."
    untimed = events[events["days"].isna() & (events["kind"] == "facility")]
    if len(urgent := untimed.dropna(subset="survives_days")):
        names = (f"{row.name} ({days(row.survives_days)})" for row in urgent.itertuples())
        yield (
            "Ask these for their recovery_days, since sales hold only so long without them: "
            f"{listed(names, 4)}."
        )
    elif timed.empty:
        yield "Sales can go on without any one facility, for any length of time."


def _hidden(events: pd.DataFrame) -> Iterator[str]:
    if len(shared := events[events["shared_source"]]):
        names = (f"{row.name} ({row.dependents:,.0f} suppliers)" for row in shared.itertuples())
        yield f"Several suppliers depend on the same facility: {listed(names, 4)}."
    if len(cheap := events[events["underrated"]]):
        names = (
            f"{row.name} (spend {amount(row.spend)}, loss {amount(row.loss)})"
            for row in cheap.itertuples()
        )
        yield f"The loss is far above what the spend suggests for {listed(names, 3)}."


def _period(summary: Any) -> Iterator[str]:
    if pd.notna(summary.expected_loss) and summary.expected_loss:
        yield (
            f"The expected loss is {amount(summary.expected_loss)} in a period of "
            f"{days(summary.period_days)}. {percent(summary.confidence)} of periods lose at most "
            f"{amount(summary.value_at_risk)}, and the worst {percent(1 - summary.confidence)} "
            f"lose {amount(summary.cvar)} on average."
        )


def _advice(summary: Any, buffers: pd.DataFrame) -> Iterator[str]:
    if summary.status == "skipped" or not summary.expected_loss:
        return
    if buffers.empty:
        found = "pays" if summary.status == "optimal" else "was found to pay"
        yield f"No extra stock or backup source that may be bought {found} for itself."
        return
    steps = (
        f"hold {amount(row.quantity)} more of {row.item} at {row.facility_id}"
        if row.kind == "stock"
        else f"have {row.facility_id} ready as a backup for {row.item}"
        for row in buffers.itertuples()
    )
    gap = "" if summary.status == "optimal" else f", with a gap of {percent(summary.gap)}"
    yield (
        f"Buffers that cost {amount(summary.buffer_cost)} a period cut the expected loss to "
        f"{amount(summary.expected_loss_after)}{gap}: {listed(steps, 4)}."
    )
