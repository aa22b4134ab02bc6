"""The supply tables that can be built from purchases, each with what it assumes."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import pandas as pd

from scrm_pipeline.analyses.declaration import Available, Derivation, Derived
from scrm_pipeline.analyses.exposure.credits import NEGLIGIBLE, net_sums
from scrm_pipeline.analyses.exposure.lines import lines_in_force, missing_prices
from scrm_pipeline.analyses.exposure.settings import PurchasesSettings
from scrm_pipeline.data_contracts.problems import InputError, Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.wording import amount, counted, listed
from scrm_pipeline.wording.names import quoted

_OFFER = ["supplier_id", "item"]
_ONE_SITE, _NO_SITE = "all", "no site"
_NEARLY_A_PERIOD = 0.8


@dataclass(frozen=True)
class _History:
    lines: pd.DataFrame  # all in force, each with its `period`: 0 is the last, 1 the one before
    recent: pd.DataFrame  # the last period's quantity by offer and site, less returns
    paid: pd.DataFrame  # by offer, the quantity that was paid for in it and its unit_price
    has_credits: bool
    when: str  # the last period in words, to follow "bought"
    doubts: tuple[str, ...]  # why that may not be a true period's volume
    tables: Tables
    settings: Settings


def _history(tables: Tables, settings: Settings, as_of: date) -> _History:
    if problems := missing_prices(tables["purchases"]):
        raise InputError(problems)
    lines = lines_in_force(tables["purchases"], as_of)
    has_credits = bool((lines["spend"] < 0).any() or (lines["quantity"] < 0).any())
    lines = lines[lines["quantity"] != 0]
    newest, days = lines["day"].where(lines["quantity"] > 0).max(), settings.period_days
    age = (newest - lines["day"]).dt.days if pd.notna(newest) else pd.Series(0, lines.index)
    site = _NO_SITE if tables["purchases"]["site_id"].notna().any() else _ONE_SITE
    period = age.fillna(0).clip(lower=0) // days  # a return may follow the newest purchase
    lines = lines.assign(period=period, site_id=lines["site_id"].fillna(site))
    last = lines[period == 0]
    recent, paid = net_sums(last, _OFFER, ["site_id"], ["quantity"]), _paid(last)
    is_priced = recent["item"].isin(paid.index.unique("item"))
    if not is_priced.any():
        message = f"No purchase with a quantity and a price counts by {as_of}."
        raise InputError([Problem("purchases", message, "Tables cannot be derived for that date.")])
    doubts = []
    if free := sorted(recent.loc[~is_priced, "item"].unique()):
        names = listed(map(quoted, free), most=3)
        doubts.append(f"Items that were only ever free in that time are left out: {names}.")
    if (lines["quantity"] < 0).any():
        doubts.append(
            "A return is taken off what its supplier sold of the item in the same period."
        )
    if pd.isna(newest):
        when = "in all"
        doubts.append(f"The purchases have no dates, so they count as one period of {days:g} days.")
    else:
        when = f"in the {counted(math.ceil(days), 'day')} to {newest:%Y-%m-%d}"
        doubts += _doubts_of_dates(age[lines["quantity"] > 0], days)
    return _History(
        lines, recent[is_priced], paid, has_credits, when, tuple(doubts), tables, settings
    )


def _doubts_of_dates(age: pd.Series, days: float) -> list[str]:
    doubts = []
    if undated := int(age.isna().sum()):
        doubts.append(f"That time also takes in {counted(undated, 'purchase line')} with no date.")
    if (span := int(age.max()) + 1) < _NEARLY_A_PERIOD * days:
        doubts.append(
            f"The purchases span only {counted(span, 'day')}, but count as a whole period of "
            f"{days:g}. Set period_days if that is wrong."
        )
    return doubts


def _paid(lines: pd.DataFrame) -> pd.DataFrame:
    """A return undoes a line at its own price, as when a wrong invoice is reversed.

    It may also be for older goods at another price, so the mean is kept among the prices paid.
    """
    lines = lines.loc[lines["spend"] != 0, [*_OFFER, "spend", "quantity"]]
    price = (lines["spend"] / lines["quantity"]).where(lines["quantity"] > 0)
    offers = lines.assign(price=price).groupby(_OFFER)
    paid = offers[["spend", "quantity"]].sum()
    mean = (paid["spend"] / paid["quantity"]).clip(offers["price"].min(), offers["price"].max())
    return paid[["quantity"]].assign(unit_price=mean)[paid["quantity"] > NEGLIGIBLE]


def _volumes(lines: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    # Without rounding, 0.1 + 0.2 ordered would exceed a capacity of 0.3.
    return lines.groupby(keys)["quantity"].sum().round(9).reset_index()


def _demand(history: _History) -> Derived:
    assumption = f"Demand is what each site bought {history.when}."
    return Derived(_volumes(history.recent, ["site_id", "item"]), (assumption, *history.doubts))


def _orders(history: _History) -> Derived:
    orders = _volumes(history.recent, ["supplier_id", "site_id", "item"])
    return Derived(orders, (f"The orders are what was bought {history.when}.", *history.doubts))


def _prices(history: _History) -> Derived:
    paid = history.paid
    by_item = paid.assign(spend=paid["quantity"] * paid["unit_price"]).groupby("item").sum()
    prices = history.recent[_OFFER].drop_duplicates().sort_values(_OFFER)
    if "suppliers" in history.tables:
        prices = prices.merge(history.tables["suppliers"][_OFFER])
    prices = prices.join(paid["unit_price"], on=_OFFER)
    assumptions = [
        f"Each price is the mean that was paid {history.when}, without free lines, and holds for "
        "any quantity and any site."
    ]
    if history.has_credits:
        assumptions.append("Prices are after returns, but before credit notes for money alone.")
    if gifts := int(prices["unit_price"].isna().sum()):
        assumptions.append(
            f"Where a supplier only gave an item away ({counted(gifts, 'case')}), it charges the "
            "item's mean price."
        )
    mean = prices["item"].map(by_item["spend"] / by_item["quantity"])
    prices = prices.assign(min_quantity=0.0, unit_price=prices["unit_price"].fillna(mean))
    return Derived(_matched(prices, "its suppliers and items"), tuple(assumptions))


def _lanes(history: _History) -> Derived:
    ends = ["supplier_id", "site_id"]
    lanes = history.recent[ends].drop_duplicates().sort_values(ends).assign(transport_cost=0.0)
    if "suppliers" in history.tables:
        lanes = lanes[lanes["supplier_id"].isin(history.tables["suppliers"]["supplier_id"])]
    assumption = (
        f"A supplier can serve only the sites that bought from it {history.when}, and transport "
        "costs nothing."
    )
    return Derived(_matched(lanes, "its suppliers"), (assumption,))


def _matched(rows: pd.DataFrame, what: str) -> pd.DataFrame:
    if rows.empty:
        message = f"None of {what} is in the last period's purchases."
        cure = "Use the same ids in both tables, or remove this one to have it derived."
        raise InputError([Problem("suppliers", message, cure)])
    return rows


def _suppliers(history: _History) -> Derived:
    growth = history.settings.of(PurchasesSettings).capacity_growth
    peaks = _volumes(history.lines, [*_OFFER, "period"]).groupby(_OFFER)["quantity"].max()
    peaks = peaks[peaks > 0]  # all may have gone back
    offers = history.recent[_OFFER].drop_duplicates()
    if "prices" in history.tables:
        offers = pd.concat([offers, history.tables["prices"][_OFFER]]).drop_duplicates()
    suppliers = offers.sort_values(_OFFER).join((growth * peaks).rename("capacity"), on=_OFFER)
    assumptions = [
        f"A supplier offers the items that it sold {history.when}. Its capacity for each is "
        f"{amount(growth)} times the most that it ever sold in one period, which is a guess: ask "
        "it before you act."
    ]
    if untried := int(suppliers["capacity"].isna().sum()):
        assumptions.append(
            f"An offer in prices that was never bought ({counted(untried, 'case')}) has no "
            "capacity, and so gets no orders."
        )
    return Derived(suppliers.fillna({"capacity": 0.0}), tuple(assumptions))


def _derivation(
    table: str,
    columns: tuple[str, ...],
    build: Callable[[_History], Derived],
    also_reads: tuple[str, ...] = (),
    column_needed: str | None = None,
) -> Derivation:
    def reads(project: Available) -> tuple[str, ...] | None:
        wanted = project.settings.of(PurchasesSettings).derive
        possible = wanted and project.has("purchases", column_needed)
        return ("purchases", *also_reads) if possible else None

    return Derivation(
        table, columns, reads, lambda *arguments: build(_history(*arguments)), last_resort=True
    )


DERIVATIONS = (
    _derivation("suppliers", (*_OFFER, "capacity"), _suppliers, ("prices",)),
    # Without sites there is no table of lanes, and so every supplier reaches every site.
    _derivation(
        "lanes", ("supplier_id", "site_id", "transport_cost"), _lanes, ("suppliers",), "site_id"
    ),
    _derivation("prices", (*_OFFER, "min_quantity", "unit_price"), _prices, ("suppliers",)),
    _derivation("demand", ("site_id", "item", "quantity"), _demand),
    _derivation("orders", (*_OFFER, "site_id", "quantity"), _orders),
)
