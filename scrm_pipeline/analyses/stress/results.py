"""The published tables, from the impacts and the buffers."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.stress.chain import Chain
from scrm_pipeline.analyses.stress.events import Event
from scrm_pipeline.analyses.stress.impacts import Impact
from scrm_pipeline.analyses.stress.memory import Frontier
from scrm_pipeline.analyses.stress.structure import (
    dependent_suppliers,
    estimated_spend,
    facility_tiers,
)
from scrm_pipeline.data_contracts.table import Tables

# A facility is underrated if its exposure index is at least this, and this many times its spend
# over the largest spend.
_NOTABLE_INDEX, _TIMES_ITS_SPEND = 0.1, 5


def product_rows(events: Sequence[Event], impacts: Sequence[Impact], chain: Chain) -> pd.DataFrame:
    sales = chain.sales.iloc[[sale for impact in impacts for sale in impact.unsold]]
    quantity = np.array([each for impact in impacts for each in impact.unsold.values()])
    names = pd.Series([event.name for event in events], dtype="str")
    rows = sales[["item", "site_id"]].assign(
        event_id=names.repeat([len(impact.unsold) for impact in impacts]).to_numpy(),
        lost_quantity=quantity,
        loss=quantity * sales["margin"].to_numpy(),
    )
    return rows.sort_values("loss", ascending=False, kind="stable", ignore_index=True)


def event_rows(
    events: Sequence[Event], impacts: Sequence[Impact], chain: Chain, tables: Tables
) -> pd.DataFrame:
    """In the order of `events`, without the columns on buffers and live events."""
    items = chain.sales["item"].tolist()
    rows = pd.DataFrame(
        {
            "event_id": [event.name for event in events],
            "kind": ["facility" if event.is_facility else "event" for event in events],
            "days": [event.days for event in events],
            "frequency": [event.frequency for event in events],
            "survives_days": [impact.shown_days for impact in impacts],
            "loss": [impact.loss for impact in impacts],
            "products": [
                len({items[sale] for sale, lost in impact.unsold.items() if lost > 0})
                for impact in impacts
            ],
        }
    )
    rows["products"] = rows["products"].astype("Int64").where(rows["days"].notna())
    rows["expected_loss"] = rows["frequency"] * rows["loss"]
    rows["exposure_index"] = rows["loss"] / (rows["loss"].max() or 1)

    tiers = facility_tiers(chain, tables)
    by_facility = tiers.to_numpy()
    lowest = [np.fmin.reduce(by_facility[event.peak.facilities]) for event in events]
    rows["tier"] = pd.array(lowest, dtype="Int64")
    dependents = dependent_suppliers(chain, tiers)
    facilities = pd.DataFrame(
        {
            "dependents": [dependents[facility] for facility in range(len(tiers))],
            "spend": estimated_spend(chain, tables).to_numpy(),
        },
        chain.facilities,
    ).join(tables["facilities"].set_index("facility_id")["name"])
    rows = rows.join(facilities, on="event_id")
    rows.loc[rows["kind"] == "event", list(facilities)] = np.nan
    harmful = rows["survives_days"].notna() & (rows["loss"] != 0)
    spend_index = rows["spend"] / rows["spend"].max()
    return rows.assign(
        name=rows["name"].fillna(rows["event_id"]),
        dependents=rows["dependents"].astype("Int64"),
        shared_source=harmful & (rows["dependents"] >= 2),
        underrated=rows["exposure_index"] >= (_TIMES_ITS_SPEND * spend_index).clip(_NOTABLE_INDEX),
    )


def worst_first(events: pd.DataFrame) -> pd.DataFrame:
    """By loss. Those without one follow, by how soon they would stop sales."""
    order = events.assign(known=events["loss"].fillna(0)).sort_values(
        ["known", "survives_days"], ascending=[False, True]
    )
    return events.loc[order.index].reset_index(drop=True)


def buffer_rows(frontier: Frontier, chain: Chain) -> pd.DataFrame:
    stock, backups = chain.stock, chain.backups
    extra, ready = np.split(frontier.added, [len(stock)])
    held = stock.assign(
        kind="stock",
        facility_id=stock["site_id"],
        quantity=extra,
        cost=extra * stock["holding_cost"],
    )
    sources = backups.assign(
        kind="backup", facility_id=backups["supplier_id"], quantity=backups["capacity"]
    )
    columns = ["kind", "facility_id", "item", "quantity", "cost"]
    rows = pd.concat([held.loc[extra > 0, columns], sources.loc[ready > 0, columns]])
    return rows.sort_values("cost", ascending=False, kind="stable", ignore_index=True)


def frontier_rows(frontier: Frontier) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "budget": frontier.budget,
            "buffer_cost": frontier.cost,
            "expected_loss": frontier.expected_loss,
            "total_cost": frontier.cost + frontier.expected_loss,
            "gap": frontier.gap,
            "chosen": frontier.chosen,
        }
    )
