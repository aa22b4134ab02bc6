"""Recomputes exposure from the purchase lines, in SQL."""

import duckdb
import pandas as pd
import pyarrow as pa

from scrm_pipeline.analyses.exposure.credits import NEGLIGIBLE
from scrm_pipeline.analyses.exposure.groups import groups_of
from scrm_pipeline.analyses.exposure.settings import ExposureSettings
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.comparisons import mismatches
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.wording import listed

_SUMS = """
    WITH lines AS (
        SELECT *, if(least(quantity, amount, unit_price) < 0, -1, 1) AS sign,
               sign * abs(coalesce(amount, quantity * unit_price)) AS cost,
               if(sign < 0, least(quantity, 0), quantity) AS goods,
               $as_of::DATE - least(order_date, due_date, delivered_date)::DATE AS age
        FROM purchases
    )
    SELECT item, supplier_id, maker_id, supplier_country,
           fsum(cost) AS spend, fsum(goods) AS quantity, count(*) AS lines
    FROM lines
    WHERE (cost <> 0 OR goods <> 0)
      AND (age IS NULL OR (age >= 0 AND coalesce(age < $window::INTEGER, true)))
    GROUP BY ALL
"""
_NET = f"""
    if({{0}} > {NEGLIGIBLE} AND sum({{0}}) OVER own > {NEGLIGIBLE},
       {{0}} * sum({{0}}) OVER own / sum(greatest({{0}}, 0)) OVER own, 0) AS {{0}}
"""
_FLOWS = f"""
    FROM (
        SELECT item, supplier_id, maker_id, supplier_country,
               {_NET.format("spend")}, {_NET.format("quantity")}
        FROM sums WINDOW own AS (PARTITION BY item, supplier_id)
    ) WHERE spend > 0 OR quantity > 0
"""
_ITEMS = """
    WITH pairs AS (
        SELECT item, sum(spend) AS spend, sum(quantity) AS quantity FROM flows
        GROUP BY item, supplier_id
    ), shares AS (
        SELECT *, if(sum(spend) OVER own > 0, spend / sum(spend) OVER own,
                     quantity / sum(quantity) OVER own) AS share
        FROM pairs WINDOW own AS (PARTITION BY item)
    ), makers AS (
        SELECT item, count(DISTINCT coalesce(maker_id, supplier_id)) AS makers FROM flows
        GROUP BY item
    )
    SELECT item, sum(spend) AS spend, sum(quantity) AS quantity, count(*) AS suppliers,
           max(share) AS top_share, sum(share * share) AS hhi, count(*) = 1 AS single_source,
           count(*) > 1 AND max(makers) = 1 AS single_maker
    FROM shares JOIN makers USING (item) GROUP BY item
"""
_DEPENDENCE = """
    WITH pairs AS (
        SELECT name, sum(spend) AS spend, sum(quantity) AS quantity,
               count(*) OVER (PARTITION BY item) = 1 AS sole
        FROM flows GROUP BY item, name
    ), everything AS (SELECT sum(spend) AS spend, sum(quantity) AS quantity FROM flows)
    SELECT name, sum(p.spend) AS spend, count(*) AS items, count(*) FILTER (sole) AS sole_items,
           sum(if(sole, p.spend, 0)) AS sole_spend,
           sum(if(e.spend > 0, p.spend / e.spend, p.quantity / e.quantity)) AS share
    FROM pairs p, everything e WHERE name IS NOT NULL GROUP BY name
"""


def verify(tables: Tables, settings: Settings, runtime: Runtime, results: Tables) -> list[Problem]:
    with duckdb.connect(config={"temp_directory": ""}) as database:
        database.execute("SET enable_progress_bar = false")

        def query(sql: str, values: dict | None = None, **frames: pd.DataFrame) -> pd.DataFrame:
            for name, frame in frames.items():
                database.register(name, pa.Table.from_pandas(frame, preserve_index=False))
            return database.sql(sql, params=values).to_arrow_table().to_pandas()

        dates = {"as_of": runtime.as_of, "window": settings.of(ExposureSettings).window_days}
        sums = query(_SUMS, dates, purchases=tables["purchases"])
        flows = query(_FLOWS, sums=sums)
        items = query(_ITEMS, flows=flows)
        problems = _compared("item_exposure", results["item_exposure"], "item", items)
        suppliers = query(_DEPENDENCE, flows=flows.assign(name=flows["supplier_id"]))
        published = results["supplier_exposure"]
        problems += _compared("supplier_exposure", published, "supplier_id", suppliers)
        groups = results["group_exposure"]
        for kind, names in groups_of(flows, tables).items():
            expected = query(_DEPENDENCE, flows=flows.assign(name=names))
            published = groups[groups["group_kind"] == kind]
            problems += _compared("group_exposure", published, "group_name", expected)
    totals = {"lines": sums["lines"].sum(), "spend": items["spend"].sum(), "items": len(items)}
    totals["suppliers"] = len(suppliers)
    for flag in ("single_source", "single_maker"):
        totals[f"{flag}_items"] = items[flag].sum()
        totals[f"{flag}_spend"] = items.loc[items[flag], "spend"].sum()
    summary = results["exposure_summary"]
    for column, total in totals.items():
        problems += mismatches(
            "exposure_summary", summary, ["last_date"], column, total, NEGLIGIBLE
        )
    return problems


def _compared(table: str, found: pd.DataFrame, key: str, expected: pd.DataFrame) -> list[Problem]:
    """`expected` has the key as its first column."""
    expected = expected.set_index(expected.columns[0])
    if odd := sorted(set(found[key]) ^ set(expected.index)):
        return [Problem(table, f"A row is missing or too many for {listed(odd)}.")]
    return [
        problem
        for column, values in expected.loc[found[key]].items()
        for problem in mismatches(table, found, [key], column, values, NEGLIGIBLE)
    ]
