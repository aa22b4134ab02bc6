"""What counts as a change between two stress tests."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from scrm_pipeline.analyses.stress.summary import days
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.facts import Fact, Topic, column_facts, figure_topic
from scrm_pipeline.wording import amount


def topics(results: Tables) -> Iterator[Topic]:
    summary, buffers = results["stress_summary"], results["stress_buffers"]
    # A live event is told as a countdown. Its row comes and goes, and so would only be noise.
    events = results["stress_events"].query("not live or frequency.notna()")
    yield from _countdown(next(summary.itertuples()))
    yield figure_topic(summary, "expected_loss", "The expected loss")
    yield figure_topic(summary, "cvar", "The CVaR of a period's loss")
    key = ["event_id"]
    yield Topic("loss", column_facts(events, "loss", lambda r: f"The loss from {r.name}", key))
    yield Topic(
        "survival time",
        column_facts(
            events, "survives_days", lambda r: f"The time that sales survive {r.name}", key, days
        ),
    )
    yield figure_topic(summary, "buffer_cost", "The cost of the advised buffers")
    yield figure_topic(summary, "expected_loss_after", "The expected loss with the buffers")
    advice = column_facts(buffers, "quantity", _buffer, ["kind", "facility_id", "item"])
    yield Topic("buffer", advice, zero_if_absent=True)


def _buffer(row: Any) -> str:
    what = "extra stock" if row.kind == "stock" else "backup capacity"
    return f"The advised {what} of {row.item} at {row.facility_id}"


def _countdown(summary: Any) -> Iterator[Topic]:
    subject = "The time until sales are lost"
    if pd.notna(summary.days_left):
        cover = Fact(subject, summary.days_left, days(summary.days_left))
    else:
        text = "unlimited, despite the live event" if summary.live_events else "not counting down"
        cover = Fact(subject, text, text)
    yield Topic("countdown", {(): cover})
    subject = "The loss still to come"
    loss = summary.loss_to_come if summary.live_events else 0.0
    unknown = "unknown, as the event has no days"
    fact = Fact(subject, unknown, unknown) if pd.isna(loss) else Fact(subject, loss, amount(loss))
    yield Topic("figure", {(): fact})
