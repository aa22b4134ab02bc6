"""Where the spend is concentrated, in plain sentences, and what counts as a change in it."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.presentation.facts import Topic, column_facts, figure_topic
from scrm_pipeline.wording import amount, counted, listed, percent
from scrm_pipeline.wording.phrases import shorten

_NAME_LENGTH = 60


def summarise(results: Tables) -> list[str]:
    if results["exposure_summary"].empty:
        return ["No purchase counts on this date: all are later, or older than window_days."]
    [whole] = results["exposure_summary"].itertuples()
    items = results["item_exposure"]
    dates = "" if pd.isna(whole.first_date) else f", from {whole.first_date} to {whole.last_date}"
    largest = [
        f"{row.supplier_name} ({percent(row.share)})"
        for row in results["supplier_exposure"].head(3).itertuples()
    ]
    return [
        _single_sources(whole, items[items["single_source"]]),
        _single_makers(whole, items),
        f"The spend is {amount(whole.spend)} on {counted(whole.items, 'item')} from "
        f"{counted(whole.suppliers, 'supplier')}{dates}. Most goes to {listed(largest)}.",
        *_groups(results["group_exposure"]),
    ]


def _part(spend: float, whole: Any) -> str:
    share = f" ({percent(spend / whole.spend)} of all)" if whole.spend else ""
    return f"a spend of {amount(spend)}{share}"


def _single_sources(whole: Any, items: pd.DataFrame) -> str:
    if items.empty:
        return "Every item was bought from two suppliers or more."
    top = items.iloc[0]
    return (
        f"{len(items):,} of {counted(whole.items, 'item')} {'has' if len(items) == 1 else 'have'} "
        f"a single supplier, with {_part(whole.single_source_spend, whole)}. The largest is "
        f"{shorten(top['item'], _NAME_LENGTH)}, from {top['top_supplier_id']}."
    )


def _single_makers(whole: Any, items: pd.DataFrame) -> str:
    if items["makers"].isna().all():
        return "No purchase has a maker_id, so second sources may yet share one maker."
    hidden = items[items["single_maker"]]
    if hidden.empty:
        return "Every item with several suppliers also has several makers."
    top = hidden.iloc[0]
    return (
        f"{counted(len(hidden), 'item')} {'has' if len(hidden) == 1 else 'have'} several suppliers "
        f"but only one maker, with {_part(whole.single_maker_spend, whole)}. The largest is "
        f"{shorten(top['item'], _NAME_LENGTH)}, made by {top['sole_maker_id']}."
    )


def _groups(groups: pd.DataFrame) -> list[str]:
    tops = [
        f"the {row.group_kind} {row.group_name} ({percent(row.share)} of the spend"
        + (
            f", and the only source of {counted(row.sole_items, 'item')})"
            if row.sole_items
            else ")"
        )
        for row in groups.drop_duplicates("group_kind").itertuples()
    ]
    return [f"Largest of its kind: {listed(tops)}."] if tops else []


def topics(results: Tables) -> Iterator[Topic]:
    whole, items = results["exposure_summary"], results["item_exposure"]
    yield figure_topic(whole, "spend", "The spend")
    yield figure_topic(whole, "single_source_spend", "The spend on items with one supplier")
    yield figure_topic(whole, "single_maker_spend", "The spend on items with only one maker")
    sourcing = pd.Series("bought from several suppliers", items.index, "str")
    sourcing = sourcing.mask(items["single_maker"], "bought from several suppliers of one maker")
    sourcing = sourcing.mask(items["single_source"], "bought only from " + items["top_supplier_id"])
    yield Topic(
        "item",
        column_facts(
            items.assign(sourcing=sourcing),
            "sourcing",
            lambda row: f"The item {row.item}",
            ["item"],
            str,
        ),
    )
    for noun, table, keys, name in (
        ("supplier's share", "supplier_exposure", ["supplier_id"], "{0.supplier_name}"),
        (
            "group's share",
            "group_exposure",
            ["group_kind", "group_name"],
            "the {0.group_kind} {0.group_name}",
        ),
    ):
        subject = f"The share of {name}".format
        facts = column_facts(results[table], "share", subject, keys, percent)
        yield Topic(noun, facts, zero_if_absent=True)
