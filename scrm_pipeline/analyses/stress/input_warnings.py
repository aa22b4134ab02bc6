"""What is allowed in a chain's tables, but seldom meant."""

from collections.abc import Iterable, Iterator

import numpy as np

from scrm_pipeline.analyses.stress.chain import Chain, build_chain, facility_ids, leading_to
from scrm_pipeline.analyses.stress.checks import unreached
from scrm_pipeline.analyses.stress.events import timed_strikes
from scrm_pipeline.analyses.stress.inputs import chain_tables
from scrm_pipeline.analyses.stress.recipes import item_tiers
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.wording import listed

Doubt = tuple[str, Iterable[str]]


def input_warnings(given: Tables, settings: Settings) -> list[str]:
    tables = chain_tables(given)
    chain = build_chain(tables, settings.period_days)
    doubts = (*_chain_doubts(chain, tables), *_event_doubts(chain, tables))
    named = ((sentence, dict.fromkeys(names)) for sentence, names in doubts)
    warnings = [f"{sentence}: {listed(names, 4)}." for sentence, names in named if names]
    if tables["lanes"].empty:
        warnings.append("Without lanes, all places are one: any stock or output serves any site.")
    if tables["stock"].empty:
        warnings.append("Without a stock table, the stress test takes it that nothing is in stock.")
    return warnings


def _chain_doubts(chain: Chain, tables: Tables) -> Iterator[Doubt]:
    bill, needs, stock = tables["bill_of_materials"], chain.needs, chain.stock
    in_use = list(item_tiers(chain.sales, bill))
    idle = needs[unreached(chain)[needs["node"]] & needs["item"].isin(in_use)]
    yield (
        "No lanes bring a component, so these can make no more than their stock allows",
        (
            f"{site} ({component} for {item})"
            for site, item, component in cells(idle, "supplier_id", "item", "component")
        ),
    )
    ends = np.concatenate([needs["node"], chain.sales["node"]])
    tail, head = chain.arcs["tail"].to_numpy(), chain.arcs["head"].to_numpy()
    useful = np.concatenate([ends, tail[leading_to(ends, tail, head)]])
    lost = stock[~stock["node"].isin(useful)].sort_values(SOURCE_ROW)
    for sentence, rows in (
        ("Stock that no lane takes to where it is needed", lost[lost["item"].isin(in_use)]),
        ("Stock of items that no sale needs", lost[~lost["item"].isin(in_use)]),
    ):
        places = cells(rows, "item", "site_id", SOURCE_ROW)
        yield sentence, (f"{item} at {site} (row {row})" for item, site, row in places)
    makers = chain.makers[~chain.makers["node"].isin(useful)]
    yield (
        "Sources that do not count, since no lane takes their item to where it is needed",
        (
            f"{site} ({item})"
            for site, item in cells(makers[makers["item"].isin(in_use)], "supplier_id", "item")
        ),
    )
    yield (
        "Backup sources of items that no sale needs",
        chain.backups["item"][~chain.backups["item"].isin(in_use)],
    )
    offered = [*chain.makers["item"].unique(), *stock["item"].unique()]
    lanes = tables["lanes"].dropna(subset="item")
    yield "Lanes for items that nobody makes or holds", lanes["item"][~lanes["item"].isin(offered)]
    yield (
        "With a margin of 0, sales that are missed do not count as lost",
        chain.sales["item"][chain.sales["margin"] == 0],
    )
    yield "Recipes for items that no sale needs", bill["item"][~bill["item"].isin(in_use)]
    yield (
        "Extra stock is free, so any amount may be advised; give it a max_extra",
        stock["item"][(stock["holding_cost"] == 0) & stock["max_extra"].isna()],
    )


def _event_doubts(chain: Chain, tables: Tables) -> Iterator[Doubt]:
    facilities, struck = tables["facilities"], timed_strikes(tables)
    yield (
        "A frequency without recovery_days gives no expected loss",
        facilities["facility_id"][
            facilities["frequency"].notna() & facilities["recovery_days"].isna()
        ],
    )
    others = facility_ids({**tables, "facilities": facilities[:0]})
    yield (
        "No other table of the chain names these facilities, so their outage loses nothing",
        facilities["facility_id"][~facilities["facility_id"].isin(others)],
    )
    pairs = cells(struck[struck["days"].isna()], "event_id", "facility_id")
    yield (
        "No loss is given where an event has no days and a facility no recovery_days",
        (f"{event} ({facility})" for event, facility in pairs),
    )
    events = tables["events"]
    dated = events["event_id"][events["start_date"].notna()]
    undated = events[events["event_id"].isin(dated) & events["start_date"].isna()]
    yield (
        "A row without a start_date is never live, though other rows of its event have one",
        (f"{event} (row {row})" for event, row in cells(undated, "event_id", SOURCE_ROW)),
    )
    makers = chain.makers
    limited = np.isfinite(np.fmin(makers["rate"], chain.shared_capacity[makers["facility"]]))
    partial = struck["capacity_lost"].between(0, 1, "neither")
    unfelt = struck[partial & ~struck["facility_id"].isin(makers["supplier_id"][limited])]
    unfelt = unfelt[unfelt["facility_id"].isin(others)]
    yield (
        "A partial outage takes nothing from a facility that has no capacity limit",
        (f"{event} ({facility})" for event, facility in cells(unfelt, "event_id", "facility_id")),
    )
