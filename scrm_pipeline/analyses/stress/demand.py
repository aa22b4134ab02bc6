"""What must be bought for the sales, so that procurement can run from the same files."""

from collections import defaultdict
from graphlib import CycleError

import pandas as pd

from scrm_pipeline.analyses.stress.checks import cycle_problem
from scrm_pipeline.analyses.stress.inputs import chain_tables
from scrm_pipeline.analyses.stress.recipes import products_first, recipes_at
from scrm_pipeline.data_contracts.inputs.supply import DEMAND
from scrm_pipeline.data_contracts.problems import InputError, Problem
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.wording import listed

Site = str | None
Recipe = tuple[tuple[str, float], ...]
_OWN_TABLE = "add a demand table that says what each site needs."


def derive_demand(given: Tables) -> pd.DataFrame:
    """A period's need of each purchased item, by site. Without lanes there is one site.

    An item is purchased if it has a price or, in a project without prices, if it has no recipe.
    What goes into a purchased item is its supplier's affair. Stock is not taken off.
    """
    tables = chain_tables(given)
    bill, sales, routed = tables["bill_of_materials"], tables["sales"], len(tables["lanes"]) > 0
    try:
        items = dict.fromkeys([*products_first(bill), *sales["item"]])
    except CycleError as error:
        raise InputError([cycle_problem(bill, error)]) from None
    needs: dict[str, dict[Site, float]] = defaultdict(lambda: defaultdict(float))
    for site, item, quantity in cells(sales[sales["quantity"] > 0], "site_id", "item", "quantity"):
        needs[item][site if routed and isinstance(site, str) else None] += quantity

    ways, routes = _Ways(tables), _Routes(tables["lanes"])
    rows = []
    problems: list[Problem] = []
    for item in (item for item in items if item in needs):
        try:
            if ways.is_purchased(item):
                rows += [
                    (routes.receiver(item, ways.sellers(item), site), item, quantity)
                    for site, quantity in needs[item].items()
                ]
                continue
            for site, recipe, quantity in ways.making(item, needs[item], routes):
                for component, each in recipe:
                    needs[component][site] += each * quantity
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(dict.fromkeys(problems))
    demand = pd.DataFrame(rows, columns=["site_id", "item", "quantity"]).astype({"site_id": "str"})
    demand = demand.fillna({"site_id": DEMAND.column("site_id").default})
    return demand.groupby(["site_id", "item"], sort=False).sum().round(9).reset_index()


def _ambiguous(table: str, row: int | None, why: str, cure: str) -> InputError:
    message = f"The demand cannot be worked out from sales, since {why}."
    return InputError([Problem(table, message, f"{cure}, or {_OWN_TABLE}", row)])


class _Routes:
    def __init__(self, lanes: pd.DataFrame) -> None:
        self.exist = len(lanes) > 0
        self._stops: dict[tuple[str, str | None], set[str]] = defaultdict(set)
        for start, stop, item in cells(lanes, "supplier_id", "site_id", "item"):
            self._stops[start, item if isinstance(item, str) else None].add(stop)

    def _next(self, item: str, place: str) -> set[str]:
        return self._stops[place, None] | self._stops[place, item]

    def reaches(self, item: str, start: str, site: Site) -> bool:
        seen, new = set[str](), {start}
        while new and site not in new:
            seen |= new
            new = {stop for place in new for stop in self._next(item, place)} - seen
        return site is None or bool(new)

    def receiver(self, item: str, sellers: list[str], site: Site) -> Site:
        """The site that the sellers deliver to, on the item's way to `site`."""
        first = {stop for seller in sellers for stop in self._next(item, seller)}
        if not self.exist or site in first:
            return site
        entries = sorted(stop for stop in first if self.reaches(item, stop, site))
        if len(entries) == 1:
            return entries[0]
        if not entries and site is not None:
            return site  # procurement says that no lane serves it
        why = (
            f"{item} could be delivered to {listed(entries)}" if entries else f"{item} has no lane"
        )
        cure = "Leave it one way in" if site else "Give its sales a site_id and a lane"
        raise _ambiguous("lanes", None, why, cure)


class _Ways:
    """Who sells each item, who makes it, and by which recipe."""

    def __init__(self, tables: Tables) -> None:
        bill, suppliers = tables["bill_of_materials"], tables["suppliers"]
        self._priced = set(cells(tables["prices"], "supplier_id", "item"))
        self._general: dict[str, Recipe] = defaultdict(tuple)
        general = bill[bill["site_id"].isna() & (bill["quantity"] > 0)]
        for item, component, quantity in cells(general, "item", "component", "quantity"):
            self._general[item] += ((component, quantity),)
        followed = defaultdict(list)
        for maker, *line in cells(recipes_at(suppliers, bill), "maker", "component", "quantity"):
            followed[maker].append(tuple(line))
        self._makers: dict[str, dict[str, Recipe]] = defaultdict(dict)
        self._rows: dict[str, int] = {}
        for maker, (name, item, row) in enumerate(
            cells(suppliers, "supplier_id", "item", SOURCE_ROW)
        ):
            self._makers[item][name] = tuple(sorted(followed[maker]))
            self._rows.setdefault(item, row)

    def sellers(self, item: str) -> list[str]:
        if self._priced:
            return [name for name in self._makers[item] if (name, item) in self._priced]
        return [name for name, recipe in self._makers[item].items() if not recipe]

    def is_purchased(self, item: str) -> bool:
        sellers = self.sellers(item)
        own = [
            name for name, recipe in self._makers[item].items() if recipe and name not in sellers
        ]
        if sellers and own:
            why = f"{item} is both bought from {listed(sellers)} and made at {listed(own)}"
            cure = "Give every source of it a price"
            raise _ambiguous("suppliers", self._rows[item], why, cure)
        # One without a recipe or a price still has to come from somewhere: procurement names it.
        return bool(sellers) or not (own or self._general[item])

    def making(
        self, item: str, needs: dict[Site, float], routes: _Routes
    ) -> list[tuple[Site, Recipe, float]]:
        """Where each site's need is made, and how."""
        makers, row = self._makers[item], self._rows.get(item)
        if not routes.exist:
            recipes = set(makers.values()) or {self._general[item]}
            if len(recipes) > 1:
                why = f"{listed(makers)} make {item} by different recipes, in unknown shares"
                raise _ambiguous("suppliers", row, why, "Give them one recipe")
            return [(None, recipes.pop(), sum(needs.values()))]
        made: list[tuple[Site, Recipe, float]] = []
        for site, quantity in needs.items():
            able = [name for name in makers if routes.reaches(item, name, site)]
            where = f" for {site}" if site else ""
            if not able:
                why = f"no facility makes {item}{where}, so its components have no site"
                raise _ambiguous("suppliers", row, why, "Add its maker and a lane from there")
            if len(able) > 1:
                why = f"{listed(able)} can each make {item}{where}, in unknown shares"
                raise _ambiguous("suppliers", row, why, "Give it a price if you buy it")
            made.append((able[0], makers[able[0]], quantity))
        return made
