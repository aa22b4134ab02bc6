"""What is allowed, but seldom meant, in the limits that items share."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.maths.tender.audit import capacity_uses
from scrm_pipeline.maths.tender.terms import Rule, read_rules, read_suppliers
from scrm_pipeline.wording import counted, listed, percent, units

_REPEATS = 3  # two equal figures may well be chance
_LARGE_REBATE = 0.5


def shared_capacity_warning(
    tables: Tables, volumes: Mapping[tuple[str, str], float], what: str
) -> list[str]:
    """`volumes` are by supplier and item, and were worked out item by item."""
    if "facilities" not in tables:
        return []
    suppliers, uses = read_suppliers(tables), capacity_uses(tables)
    loads: defaultdict[str, float] = defaultdict(float)
    for (id_, item), quantity in volumes.items():
        loads[id_] += quantity * uses.get((id_, item), 1.0)
    over = [
        f"{id_} ({units(round(load, 2))} against {units(suppliers[id_].capacity)})"
        for id_, load in sorted(loads.items(), key=lambda pair: (-pair[1], pair[0]))
        if load > suppliers[id_].capacity * (1 + 1e-9)
    ]
    if not over:
        return []
    return [
        f"{what} are made item by item, and together exceed the shared capacity of "
        f"{listed(over, 4)}. Procurement keeps to it, so it may need more suppliers."
    ]


def repeated_limit_warnings(tables: Tables) -> list[str]:
    """A limit counts for each item apart, so a plant's one figure would be granted many times."""
    suppliers = read_suppliers(tables)
    figures: defaultdict[str, list[float]] = defaultdict(list)
    for id_, capacity in cells(tables["suppliers"], "supplier_id", "capacity"):
        figures[id_].append(capacity)
    repeated = [
        f"{id_} ({units(own[0])} for each of {len(own):,})"
        for id_, own in sorted(figures.items())
        if _is_repeated(own) and suppliers[id_].capacity == math.inf
    ]
    warnings = []
    if repeated:
        warnings.append(
            f"The capacity is the same for every item of {listed(repeated, 4)}, and each item may "
            "use all of it. If the items share it, give it as the capacity in facilities."
        )
    counts = {id_: len(own) for id_, own in figures.items()}
    if lanes := sorted(_repeated_lanes(tables, counts)):
        warnings.append(
            f"max_quantity is the same for every item on the lanes {listed(lanes, 4)}, and each "
            "item may use all of it. If the items share a lane, divide its limit between them."
        )
    return warnings


def _repeated_lanes(tables: Tables, item_counts: Mapping[str, int]) -> Iterator[str]:
    if "lanes" not in tables:
        return
    lanes = tables["lanes"].dropna(subset="max_quantity")
    figures: defaultdict[tuple[str, str], list[float]] = defaultdict(list)
    for id_, site, item, most in cells(lanes, "supplier_id", "site_id", "item", "max_quantity"):
        figures[id_, site] += [most] * (1 if isinstance(item, str) else item_counts.get(id_, 0))
    for (id_, site), own in figures.items():
        if _is_repeated(own):
            yield f"{id_} to {site} ({units(own[0])})"


def _is_repeated(figures: list[float]) -> bool:
    return len(figures) >= _REPEATS and len(set(figures)) == 1 and 0 < figures[0] < math.inf


def named(rules: Iterable[Rule]) -> str:
    return listed(sorted({f"{rule} ({rule.source})" for rule in rules}), 4)


def waiver_warning(rules: set[Rule]) -> list[str]:
    """`rules` are the floors that gave way."""
    if not rules:
        return []
    return [f"Too few suppliers are left, so the orders fall short of: {named(rules)}."]


def terms_warnings(tables: Tables) -> list[str]:
    rules, warnings = read_rules(tables), []
    floored = {(rule.item, rule.by) for rule in rules if rule.kind == "min_share" and not rule.name}
    tokens = [
        str(rule.row)
        for rule in rules
        if rule.kind == "min_count" and rule.bound > 1 and (rule.item, rule.by) not in floored
    ]
    if tokens:
        warnings.append(
            f"An order of one unit counts towards min_count (award_rules row {listed(tokens)}). "
            "For a real second source, add a min_share to the row."
        )
    generous = [
        f"{supplier.id} ({percent(supplier.rebates[-1][1])})"
        for supplier in read_suppliers(tables).values()
        if supplier.rebates and supplier.rebates[-1][1] >= _LARGE_REBATE
    ]
    if generous:
        warnings.append(
            f"{counted(len(generous), 'rebate is', 'rebates are')} half the spend or more: "
            f"{listed(generous)}. A rebate is a fraction, so write 0.005 for 0.5%."
        )
    return warnings
