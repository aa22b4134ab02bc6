"""What facilities, rebates and award_rules say, as plain values."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.wording import percent

EACH_ITEM = "*"
KINDS = ("country", "region", "parent")
BOUNDS = ("min_share", "max_share", "min_count", "max_count")
_PLURALS = {"country": "countries"}


@dataclass(frozen=True)
class Supplier:
    id: str
    name: str
    capacity: float = math.inf  # shared by its items
    contract_cost: float = 0.0
    rebates: tuple[tuple[float, float], ...] = ()  # min_spend and rebate, by rising spend
    belongs_to: dict[str, str] = field(default_factory=dict)  # by kind, such as country

    @property
    def ties_items(self) -> bool:
        return self.capacity < math.inf or self.contract_cost > 0 or bool(self.rebates)

    def party(self, by: str) -> str | None:
        """What a rule counts it as. A supplier without a parent is its own."""
        return self.belongs_to.get(by, self.id if by in ("supplier", "parent") else None)


@dataclass(frozen=True)
class Rule:
    """One bound of a row of award_rules."""

    row: int | None  # None for the setting max_suppliers
    item: str | None  # None for the whole catalogue
    by: str
    name: str | None  # None for each one
    kind: str  # one of BOUNDS
    bound: float

    @property
    def is_floor(self) -> bool:
        return self.kind.startswith("min")

    @property
    def is_share(self) -> bool:
        return self.kind.endswith("share")

    @property
    def source(self) -> str:
        return "max_suppliers" if self.row is None else f"award_rules row {self.row}"

    def __str__(self) -> str:
        scope = {None: "the catalogue", EACH_ITEM: "each item"}.get(self.item, f"item {self.item}")
        side = "at least" if self.is_floor else "at most"
        if self.is_share:
            each = f"each {self.by} used" if self.is_floor else f"any one {self.by}"
            who = f"{self.by} {self.name}" if self.name else each
            return f"{side} {percent(self.bound)} of {scope} from {who}"
        noun = "supplier" if self.name else self.by
        nouns = noun if self.bound == 1 else _PLURALS.get(noun, f"{noun}s")
        among = f" of {self.by} {self.name}" if self.name else ""
        return f"{side} {self.bound:g} {nouns}{among} for {scope}"


def read_suppliers(tables: Tables) -> dict[str, Supplier]:
    """Every supplier, with what facilities and rebates add to it."""
    rebates = defaultdict(list)
    if "rebates" in tables:
        for id_, *tier in sorted(cells(tables["rebates"], "supplier_id", "min_spend", "rebate")):
            rebates[id_].append(tuple(tier))
    names: dict[str, str] = {}
    for id_, name in cells(tables["suppliers"], "supplier_id", "name"):
        if isinstance(name, str) or id_ not in names:
            names[id_] = name if isinstance(name, str) else id_
    found = {id_: Supplier(id_, name, rebates=tuple(rebates[id_])) for id_, name in names.items()}
    if "facilities" in tables:
        columns = ("facility_id", "capacity", "contract_cost", *KINDS)
        for id_, capacity, cost, *places in cells(tables["facilities"], *columns):
            if id_ in found:
                found[id_] = Supplier(
                    id_,
                    names[id_],
                    math.inf if math.isnan(capacity) else capacity,
                    0.0 if math.isnan(cost) else cost,
                    tuple(rebates[id_]),
                    {k: v for k, v in zip(KINDS, places, strict=True) if isinstance(v, str)},
                )
    return found


def read_rules(tables: Tables) -> list[Rule]:
    if "award_rules" not in tables:
        return []
    rows = cells(tables["award_rules"], SOURCE_ROW, "item", "by", "name", *BOUNDS)
    return [
        Rule(row, _text(item), by, _text(name), kind, bound)
        for row, item, by, name, *bounds in rows
        for kind, bound in zip(BOUNDS, bounds, strict=True)
        if not math.isnan(bound)
    ]


def list_prices(tables: Tables) -> dict[str, float]:
    """By item, the lowest price of any supplier's first tier."""
    firsts = tables["prices"].sort_values("min_quantity").drop_duplicates(["supplier_id", "item"])
    return firsts.groupby("item")["unit_price"].min().to_dict()


def _text(cell: object) -> str | None:
    return cell if isinstance(cell, str) and cell else None
