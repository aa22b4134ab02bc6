"""The rows of procurement_rules."""

from collections.abc import Iterator

import numpy as np

from scrm_pipeline.analyses.procurement.joint.shares import Scenario
from scrm_pipeline.analyses.procurement.joint.studies import Study, Unlimited
from scrm_pipeline.analyses.procurement.joint.tendering import TenderAnswer
from scrm_pipeline.maths.allocation.rows import Row
from scrm_pipeline.maths.tender.problem import Limit, Tender
from scrm_pipeline.maths.tender.solving import PROVED
from scrm_pipeline.maths.tender.terms import Rule
from scrm_pipeline.wording import units


def limit_rows(name: str, scenario: Scenario, answer: TenderAnswer) -> Iterator[Row]:
    tender, orders = scenario.tender, scenario.orders
    volumes, loads = tender.volumes(orders), tender.account(orders).load
    cost = tender.cost(orders)
    for change, study in answer.studies.items():
        if isinstance(change, Rule):
            row = _rule(tender, [it for it in tender.limits if it.rule == change], volumes)
        elif isinstance(change, Unlimited):
            row = _capacity(tender, change.supplier, float(loads[change.supplier]))
        else:
            continue
        row |= {"scenario": name} | _price(cost, answer.gap, study)
        # A limit on whole tiers can cost money though the plan stays clear of it.
        proved_dear = row["status"] == "optimal" and (row["cost"] or row["unmet_quantity"])
        yield row | {"binds": bool(row["binds"] or proved_dear)}


def _rule(tender: Tender, limits: list[Limit], volumes: list[np.ndarray]) -> Row:
    rule = limits[0].rule

    def is_met_exactly(limit: Limit) -> bool:
        unit = min(limit.weights.values()) if tender.whole_units and rule.is_share else 0.0
        return limit.slack(volumes) < max(unit * (1 - 1e-9), 1e-9)

    return {
        "rule": f"{rule} ({rule.source})",
        "kind": rule.kind,
        "row": rule.row,
        "limit": rule.bound,
        "reached": (min if rule.is_floor else max)(limit.reached(volumes) for limit in limits),
        "binds": any(map(is_met_exactly, limits)),
    }


def _capacity(tender: Tender, position: int, load: float) -> Row:
    supplier = tender.suppliers[position]
    unit = 0.0
    if tender.whole_units:
        uses = np.concatenate([lot.capacity_use[lot.supplier == position] for lot in tender.lots])
        unit = min(uses[uses > 0], default=0.0)
    return {
        "rule": f"the capacity of {supplier.id}, {units(supplier.capacity)} (facilities)",
        "kind": "capacity",
        "supplier_id": supplier.id,
        "limit": supplier.capacity,
        "reached": load,
        "binds": supplier.capacity - load <= max(unit * (1 - 1e-9), 1e-9 * load),
    }


def _price(cost: float, gap: float, study: Study) -> Row:
    if (lifted := study.difference) is None:
        return {"cost": None, "unmet_quantity": None, "status": "unsolved", "gap": None}
    return {
        "cost": -lifted.cost if abs(lifted.cost) > PROVED / 10 * cost else 0.0,
        "unmet_quantity": round(-lifted.unmet, 6) + 0.0,
        "status": "time_limit" if gap else study.status,
        "gap": None if study.gap is None else max(gap, study.gap),
    }


def merged(rows: list[Row]) -> list[Row]:
    """A rule on each item bears on many groups, whose figures add up. The dearest come first."""
    by_rule: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        by_rule.setdefault((row["scenario"], row["rule"]), []).append(row)
    found = []
    for parts in by_rule.values():
        columns = {name: [part[name] for part in parts] for name in parts[0]}
        nearest = min if parts[0]["kind"].startswith("min") else max
        row = parts[0] | {"reached": nearest(columns["reached"]), "binds": any(columns["binds"])}
        row["status"] = max(columns["status"], key=["optimal", "time_limit", "unsolved"].index)
        for name, combine in (("cost", sum), ("unmet_quantity", sum), ("gap", max)):
            row[name] = None if None in columns[name] else combine(columns[name])
        found.append(row)
    scenarios = list(dict.fromkeys(row["scenario"] for row in found))
    return sorted(
        found, key=lambda r: (scenarios.index(r["scenario"]), -(r["cost"] or 0), r["rule"])
    )
