"""The stress test in a few sentences."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.borrowed import with_names
from scrm_pipeline.presentation.findings import Columns, Finding, tabled, tabled_if_several
from scrm_pipeline.wording import amount, counted, name_or_count, paragraph, percent


def days(count: float) -> str:
    shown = f"{count:,.0f}" if count >= 100 else f"{count:.3g}"
    return f"{shown} day" if shown == "1" else f"{shown} days"


def summarise(results: Tables) -> list[Finding]:
    events = results["stress_events"]
    unnamed = (events["kind"] == "facility") & (events["name"] == events["event_id"])
    events = events.assign(
        name=events["name"].mask(unnamed, with_names(events["event_id"], results))
    )
    summary: Any = next(results["stress_summary"].itertuples())
    buffers = results["stress_buffers"]
    return [
        *_countdown(events[events["live"]], summary),
        *_buffers(summary, buffers.assign(facility=with_names(buffers["facility_id"], results))),
        *_worst(events, results["stress_products"]),
        *_untimed(events),
        *_hidden(events),
        *filter(None, [paragraph(*_period(summary), *_no_buffers(summary, buffers))]),
    ]


def _countdown(live: pd.DataFrame, summary: Any) -> Iterator[Finding]:
    if not summary.live_events:
        return
    to_go = f", with {days(summary.days_to_go)} to go" if pd.notna(summary.days_to_go) else ""
    if pd.isna(summary.days_left):
        outlook = "Every sale can still be made, however long it lasts."
    else:
        outlook = f"Today's stock covers every sale for {days(summary.days_left)}"
        if pd.isna(summary.loss_to_come):
            outlook += ". Give the event its days to see the loss still to come."
        elif summary.loss_to_come:
            outlook += f", and a loss of {amount(summary.loss_to_come)} is still to come."
        else:
            outlook += ", and no loss is to come if it ends on time."
    yield tabled_if_several(
        f"Live now: {name_or_count(live['name'], 'event')}{to_go}. {outlook}",
        live,
        {"Event": "name", "To go": ("days_to_go", days), "Its loss alone": "loss_to_come"},
    )


def _worst(events: pd.DataFrame, products: pd.DataFrame) -> Iterator[Finding]:
    timed, harmful = events.dropna(subset="loss"), events[events["loss"] > 0]
    if harmful.empty:
        if len(timed):
            yield f"No margin is lost in any of {counted(len(timed), 'outage')} of known length."
        return
    worst: Any = next(harmful.itertuples())
    items = products["item"][(products["event_id"] == worst.event_id) & (products["loss"] > 0)]
    yield tabled_if_several(
        f"{len(harmful):,} of {counted(len(timed), 'outage')} would lose sales. The worst is "
        f"{worst.name}: it lasts {days(worst.days)}, sales hold for {days(worst.survives_days)}, "
        f"and a margin of {amount(worst.loss)} is lost on "
        f"{name_or_count(items.unique(), 'product')}.",
        harmful,
        {
            "Outage": "name",
            "Lasts": ("days", days),
            "Sales hold for": ("survives_days", days),
            "Margin lost": "loss",
        },
    )


def _untimed(events: pd.DataFrame) -> Iterator[Finding]:
    untimed = events[events["days"].isna() & (events["kind"] == "facility")]
    urgent = untimed.dropna(subset="survives_days").sort_values("survives_days", kind="stable")
    if len(urgent):
        which = name_or_count(urgent["name"], "facility", "facilities")
        yield tabled(
            f"Find out the recovery_days of {which}: sales stop if an outage lasts too long.",
            urgent,
            {"Facility": "name", "Sales hold for": ("survives_days", days)},
        )
    elif events["loss"].isna().all():
        yield "Sales can go on without any one facility, for any length of time."


def _hidden(events: pd.DataFrame) -> Iterator[Finding]:
    shared, cheap = (events["name"][events[flag]] for flag in ("shared_source", "underrated"))
    sentences, columns = [], {"Facility": "name"}
    if len(shared):
        which = name_or_count(shared, "shared facility", "shared facilities")
        sentences.append(f"Several of your suppliers depend on {which}.")
        columns["Suppliers that need it"] = "dependents"
    if len(cheap):
        which = name_or_count(cheap, "facility", "facilities")
        sentences.append(f"An outage of {which} would lose far more than the spend there suggests.")
        columns["Spend"] = "spend"
    if sentences:
        hidden = events[events["shared_source"] | events["underrated"]]
        yield tabled(paragraph(*sentences), hidden, {**columns, "Margin lost": "loss"})


def _period(summary: Any) -> Iterator[str]:
    if pd.notna(summary.expected_loss) and summary.expected_loss:
        yield (
            f"The expected loss is {amount(summary.expected_loss)} in a period of "
            f"{days(summary.period_days)}. {percent(summary.confidence)} of periods lose at most "
            f"{amount(summary.value_at_risk)}, and the worst {percent(1 - summary.confidence)} "
            f"lose {amount(summary.cvar)} on average."
        )


def _no_buffers(summary: Any, buffers: pd.DataFrame) -> Iterator[str]:
    if summary.status != "skipped" and summary.expected_loss and buffers.empty:
        found = "pays" if summary.status == "optimal" else "was found to pay"
        yield f"No extra stock or backup source that may be bought {found} for itself."


def _buffers(summary: Any, buffers: pd.DataFrame) -> Iterator[Finding]:
    if buffers.empty:
        return
    steps = {"stock": "hold more stock", "backup": "have a backup ready"}
    what = {"stock": "extra stock", "backup": "backup sources"}
    bought = " and ".join(words for kind, words in what.items() if (buffers["kind"] == kind).any())
    sentence = (
        f"Spend {amount(summary.buffer_cost)} a period on {bought}: that cuts the expected loss "
        f"from outages from {amount(summary.expected_loss)} to "
        f"{amount(summary.expected_loss_after)}."
    )
    if summary.status != "optimal":
        sentence += f" A better choice could save up to {percent(summary.gap)} of cost and loss."
    columns: Columns = {
        "Do": ("kind", steps.__getitem__),
        "Item": "item",
        "At": "facility",
        "Units": "quantity",
        "Cost": "cost",
    }
    yield tabled(sentence, buffers, columns)
