"""What the headers of registers and ERP exports mean, beyond a column's own synonyms.

Each list is keyed by our column's name, or by `table.column`, which wins. Other people's headers
are endless, so a name fits a column only if every word of it is known to be harmless.
"""

import re
from difflib import SequenceMatcher
from functools import cache, lru_cache

from scrm_pipeline.data_contracts.table import Column, Table
from scrm_pipeline.ingest.units import currency_in, without_unit
from scrm_pipeline.wording.names import plain, words

# Read without a setting if the cells fit. In order of preference, for a file that has several.
_USUAL = {
    "risks.name": "failure mode, potential failure mode, risk scenario, risk statement, "
    "description of risk, risk summary, threat description, hazard, threat",
    "risks.probability": "prob, occurrence, occ, chance",
    "risks.impact": "sev, consequences",
    "supplier_id": "supplier number, vendor number, vendor num, vendor account, supplier account",
    "site_id": "plant code, plant name, ship to, ship to location, location code, location id, "
    "location, warehouse code, warehouse id, warehouse",
    "item": "item no, item number, part number, part id, part code, material no, material number, "
    "material id, material code, product code, product no, product number, article no, "
    "article number, article, stock code, sku id, sku code",
    "due_date": "due, date due, promised date, promised, expected delivery date, "
    "expected delivery, expected date, expected receipt date, "
    "required date, date required, required delivery date, required by, need by date, need by, "
    "requested delivery date, requested date, scheduled delivery date, scheduled delivery, "
    "scheduled date, planned delivery date, planned delivery, promised delivery date, "
    "promised delivery, promise date, date promised, delivery due date",
    "delivered_date": "delivered, date delivered, received date, date received, "
    "actual delivery date, actual delivery, "
    "actual receipt date, actual arrival date, actual arrival, "
    "arrival date, receipt date, goods receipt date, gr date, delivered on, received on",
    "order_date": "po date, purchase order date, date ordered, ordered on",
    "min_quantity": "min order quantity, min order qty, minimum order quantity, minimum order qty, "
    "minimum order, min order, minimum qty, from qty, from quantity, qty from, quantity from, "
    "break quantity, break qty, quantity break, qty break",
    "unit_price": "purchase price, unit purchase price, net price, cost price, buying price, "
    "price per unit, cost per unit, price each",
    "transport_cost": "freight cost, freight rate, shipping rate, transportation cost",
    "capacity": "production capacity, supply capacity, maximum capacity, max capacity",
    "bill_of_materials.item": "parent item, parent part, parent, assembly, finished good",
    "component": "component item, component part, component no, child item, child part, child",
    "bill_of_materials.quantity": "qty per, quantity per, qty per assembly",
    "stock.quantity": "qty on hand, quantity on hand, on hand qty, on hand quantity, stock qty",
    "sales.quantity": "units sold, qty sold, quantity sold, sales qty, sales quantity",
    "margin": "unit margin, unit contribution, contribution per unit, unit profit, profit per unit",
    "recovery_days": "ttr, time to recover, recovery time",
    "events.days": "duration",
    "demand.quantity": "demand qty, demand quantity, required qty, required quantity, forecast qty",
    "orders.quantity": "order qty, order quantity, ordered qty, ordered quantity, qty ordered, "
    "quantity ordered, po qty, po quantity",
    "purchases.quantity": "order qty, order quantity, ordered qty, ordered quantity, qty ordered, "
    "quantity ordered, po qty, po quantity, line item quantity",
    "purchases.amount": "line item value, line total, line amount, line value, net value, "
    "net amount, net order value, extended price, extended amount, total price, total cost",
    "purchases.unit_price": "price, unit cost, purchase price, net price, price per unit, "
    "unit amount, amount per unit",
    "received_quantity": "received qty, qty received, quantity received, delivered qty",
    "rejected_quantity": "rejected qty, qty rejected, quantity rejected",
    "maker_id": "maker, manufacturer, manufacturer name, manufacturer id",
    "supplier_country": "vendor country",
    "deliveries.quantity": "delivered qty, delivered quantity, qty delivered, quantity delivered, "
    "received qty, received quantity, qty received, quantity received",
}
# Only suggested, since they are short or also used for other things.
_LIKELY = {
    "risks.name": "event, scenario",
    "risks.probability": "o, p, frequency",
    "risks.impact": "s, i",
    "suppliers.supplier_id": "id, code",
    "lanes.supplier_id": "from, origin, source",
    "lanes.site_id": "to",
    "lanes.transport_cost": "cost, unit cost",
    "demand.quantity": "forecast, volume",
    "ordered_quantity": "order qty, order quantity, ordered qty, qty ordered, quantity ordered",
    "maker_id": "manufacturing site",
    "amount": "spend, value",
    "order_date": "document date, purchase date, posting date, invoice date",
    "facility_id": "supplier id, supplier, vendor id, vendor, site id, site, plant",
    "min_spend": "threshold, spend threshold, minimum spend",
    "item": "item name, item description, product name, part name",
}
# Words that may stand beside a known name and leave its meaning as it is.
_HARMLESS = "the of per unit units"
_OF_SUMS = "annual yearly monthly weekly line"  # harmless, but Annual Freight is no rate
_HARMLESS_FOR = {
    "risks.name": "potential identified short",
    "supplier_id": "id code no number",
    "site_id": "id code no number receiving",
    "item": "id code no number",
    "quantity": "item",
    "delivered_date": "date actual to client customer site",
    "due_date": "date delivery",
}
# A header with one of these may well be the column, even if its name does not fit.
_CUES = {
    "capacity": "capacity capacities cap capa max maximum limit output supply available "
    "availability volume throughput production kapazitat capacite capacidad capacita capaciteit",
    "transport_cost": "transport transportation freight shipping cost costs rate price fee tariff "
    "charge haulage carriage fracht frachtkosten kosten cout costo flete",
    "min_quantity": "min minimum moq qty quantity break tier from lot volume mindestmenge menge",
    "site_id": "site plant location warehouse destination facility factory store depot dc branch "
    "werk standort usine",
    "item": "item part sku product material article component commodity artikel",
    "unit_price": "price cost",
    "due_date": "due expected required promised scheduled planned requested confirmed",
    "delivered_date": "delivered received receipt arrival actual",
    "quantity": "qty quantity",
    "probability": "probability likelihood prob",
    "impact": "impact severity consequence",
}
# A header with one of these is something else, so mapping it deserves a warning.
_CONTRARY = {
    "due_date": "order po created actual invoice payment",
    "delivered_date": "order po created expected required promised scheduled planned due",
    "unit_price": "selling sales sale sell retail msrp rrp total",
    "purchases.amount": "unit each per",
}
_OTHER_SUBJECTS = frozenset(
    words(
        "lead time days rating score rank status type category class currency uom phone fax email "
        "zip postal postcode address lat latitude lon long longitude terms tax vat duns spend "
        "revenue employees founded notes note comment comments remarks mode incoterm incoterms "
        "owner contact buyer percent pct valid index unnamed co2 emissions"
    )
)
# Words that a register puts round "likelihood" and "impact". Two such headers are a question.
QUALIFIERS = frozenset(
    words(
        "inherent residual gross net current target initial original revised raw pre post before "
        "after mitigation mitigated unmitigated controls risk score rating level value of "
        "occurrence estimated"
    )
)
_MORE_QUALIFIERS = frozenset(words("threat total overall rate scale to from new treatment"))
MISSPELT = 0.84


@lru_cache(maxsize=65536)
def header_words(header: str) -> tuple[str, ...]:
    """A header's words without its unit or anything in brackets."""
    return tuple(without_unit(words(outside_brackets(header).replace("#", " no "))))


def outside_brackets(header: str) -> str:
    return re.sub(r"[(\[{\uff08][^)\]}\uff09]*[)\]}\uff09]?", " ", header)


def stem(header: str) -> str:
    return "".join(header_words(header))


def bare(header: str) -> str:
    return "".join(word for word in header_words(header) if word not in QUALIFIERS)


def all_words(header: str) -> set[str]:
    """Those in brackets too, and the parts of `MaxOutput`."""
    return {*words(header), *words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))}


def is_assessed(column: Column) -> bool:
    return column.rating or column.name == "probability"


def own_names(column: Column) -> list[str]:
    return [plain(name) for name in (column.name, *column.synonyms)]


def known_names(table: Table) -> set[str]:
    """All by which one of its columns is found without a setting."""
    usual = (name for column in table.columns for name in _names(_entry(_USUAL, table, column)))
    return {*usual, *(name for column in table.columns for name in own_names(column))}


def forms(header: str) -> tuple[str, ...]:
    """The forms in which a header is looked up among `known_names`."""
    return (
        plain(outside_brackets(header)),
        plain(header),
        stem(header),
        bare(header),
        _rating_core(header),
    )


def usual_rank(table: Table, column: Column, header: str) -> int | None:
    """Where the header stands among the column's usual ones, if it is one."""
    names = _names(_entry(_USUAL, table, column))
    if is_price_unit(header):
        return None
    if not column.rating:
        found = next((form for form in (plain(header), stem(header)) if form in names), None)
        return names.index(found) if found else None
    return 0 if _rating_core(header) in (*own_names(column), *names) else None


def name_fits(table: Table, column: Column, header: str) -> bool:
    """Whether the header is a name of the column, with harmless words or a slip of the pen."""
    if is_contrary(table, column, header) or is_price_unit(header):
        return False
    names = {*own_names(column)}
    for listed in (_USUAL, _LIKELY):
        names.update(_names(_entry(listed, table, column)))
    if column.rating and _rating_core(header) in names:
        return True
    harmless = {*_HARMLESS.split(), *_entry(_HARMLESS_FOR, table, column).split()}
    if column.unit != "money per unit":
        harmless.update(_OF_SUMS.split())
    found = header_words(header)
    needed = [place for place, word in enumerate(found) if word not in harmless]
    starts = range(needed[0] + 1 if needed else len(found))
    ends = range(needed[-1] + 1 if needed else 1, len(found) + 1)
    if any("".join(found[start:end]) in names for start in starts for end in ends):
        return True
    return _is_misspelt(found, words(column.name))


def likeness(column: Column, header: str) -> float:
    return SequenceMatcher(None, stem(header), plain(column.name)).ratio()


def has_cue(table: Table, column: Column, header: str) -> bool:
    cues = _entry(_CUES, table, column).split()
    named = not all_words(header).isdisjoint(cues) and not is_contrary(table, column, header)
    return named or (column.unit == "money per unit" and currency_in(header) is not None)


def is_contrary(table: Table, column: Column, header: str) -> bool:
    against = all_words(header).intersection(_entry(_CONTRARY, table, column).split())
    if column.kind == "date" and all_words(header) & {*_entry(_CUES, table, column).split()}:
        against -= {"order", "po"}  # the order's due date
    return bool(against)


def is_price_unit(header: str) -> bool:
    """SAP's column for how many units a price is for."""
    return bool(re.fullmatch(r"(?i)price[ _]?unit|per|peinh|preiseinheit", header))


def is_other_subject(header: str) -> bool:
    """Whether it plainly names something that is no quantity, price, site or item."""
    return not _OTHER_SUBJECTS.isdisjoint(all_words(header))


def _is_misspelt(found: tuple[str, ...], right: list[str]) -> bool:
    """Word by word, since `max quantity` is only two letters from `min quantity`."""
    return len(found) == len(right) and all(
        SequenceMatcher(None, one, other).ratio() >= 0.85 and one[0] == other[0]
        for one, other in zip(found, right, strict=True)
    )


def _rating_core(header: str) -> str:
    """`Residual Sev (1-10)` as `sev`."""
    found = header_words(header)
    core = "".join(
        word
        for word in found
        if word not in QUALIFIERS and word not in _MORE_QUALIFIERS and not word.isdecimal()
    )
    return core or ("occurrence" if "occurrence" in found else "")


def _entry(listed: dict[str, str], table: Table, column: Column) -> str:
    return listed.get(f"{table.name}.{column.name}") or listed.get(column.name, "")


@cache
def _names(entry: str) -> list[str]:
    return [plain(name) for name in entry.split(",") if name]
