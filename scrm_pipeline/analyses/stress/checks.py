"""What makes a chain impossible to test, with the rows at fault."""

from collections.abc import Iterator
from graphlib import CycleError
from itertools import pairwise

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.stress.chain import Chain, build_chain, leading_to
from scrm_pipeline.analyses.stress.inputs import chain_tables
from scrm_pipeline.analyses.stress.recipes import item_tiers, products_first
from scrm_pipeline.analyses.stress.structure import indispensable
from scrm_pipeline.data_contracts.problems import InputError, Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables
from scrm_pipeline.maths.supply.checks import missing_tables
from scrm_pipeline.maths.supply.events import check_events
from scrm_pipeline.maths.supply.items import cells
from scrm_pipeline.wording import listed
from scrm_pipeline.wording.names import suggestion

MAX_OUTAGES = 20_000
_MOST_SUGGESTIONS = 20  # each looks through every item


def check_inputs(given: Tables, settings: Settings) -> list[Problem]:
    if problems := missing_tables(given, "stress", "sales", "suppliers"):
        return problems
    tables = chain_tables(given)
    if not (tables["sales"]["quantity"] > 0).any():
        return [
            Problem("sales", "Every quantity is 0.", "Give a period's sales.", None, "quantity")
        ]
    problems = list(_event_problems(tables, given.get("risk_nodes")))
    try:
        products_first(tables["bill_of_materials"])
        chain = build_chain(tables, settings.period_days)
    except CycleError as error:
        return [cycle_problem(tables["bill_of_materials"], error), *problems]
    except InputError as error:
        return [*error.problems, *problems]
    outages = len(chain.facilities) + tables["events"]["event_id"].nunique()
    if outages > MAX_OUTAGES:
        message = f"There are {outages:,} facilities and events; the limit is {MAX_OUTAGES:,}."
        return [Problem("suppliers", message, "Split the project by product family.")]
    problems += _stray_recipes(tables)
    return problems + (list(_unsupplied(tables)) or list(_cut_off(chain)))


def cycle_problem(bill: pd.DataFrame, error: CycleError) -> Problem:
    cycle = error.args[1]
    row_of = {pair[:2]: pair[2] for pair in cells(bill, "item", "component", SOURCE_ROW)}
    steps = [f"{a} needs {b} (row {row_of[a, b]})" for a, b in pairwise(cycle)]
    return Problem(
        "bill_of_materials",
        f"An item goes into itself: {listed(steps, 12)}.",
        "Remove or correct one of these rows.",
        max(row_of[pair] for pair in pairwise(cycle)),
        "component",
    )


def _stray_recipes(tables: Tables) -> list[Problem]:
    """A mistyped site would leave the facility on the general recipe, or on none."""
    offers = [tables[name][["supplier_id", "item"]] for name in ("suppliers", "backup_sources")]
    made = set(cells(pd.concat(offers), "supplier_id", "item"))
    own = tables["bill_of_materials"].dropna(subset="site_id")
    return [
        Problem(
            "bill_of_materials",
            f"This is a recipe for {item} at {site}, which does not make it.",
            "Correct the site, empty it for the general recipe, or add the row to suppliers.",
            row,
            "site_id",
        )
        for site, item, row in cells(own, "site_id", "item", SOURCE_ROW)
        if (site, item) not in made
    ]


def _unsupplied(tables: Tables) -> Iterator[Problem]:
    bill, sales = tables["bill_of_materials"], tables["sales"]
    bill, sales = bill[bill["quantity"] > 0], sales[sales["quantity"] > 0]
    offered = set(tables["suppliers"]["item"].tolist())
    needed = bill[bill["item"].isin(item_tiers(sales, bill))]
    for table, frame, column in (
        ("sales", sales, "item"),
        ("bill_of_materials", needed, "component"),
    ):
        lacking = frame[~frame[column].isin(offered)].drop_duplicates(column)
        for count, (item, row) in enumerate(cells(lacking, column, SOURCE_ROW)):
            hint = suggestion(item, offered) if count < _MOST_SUGGESTIONS else ""
            cure = (
                f"{hint} Add a row to suppliers for whoever makes or sells it, even your own "
                "plant; give it capacity 0 if only the stock is left."
            )
            yield Problem(table, f"Nobody supplies {item}.", cure.strip(), row, column)


def unreached(chain: Chain) -> np.ndarray:
    """By node, whether no lanes lead to it from a supplier of its item."""
    arcs, made = chain.arcs, chain.makers["node"][~chain.makers["backup"]].to_numpy()
    downstream = leading_to(made, arcs["head"].to_numpy(), arcs["tail"].to_numpy())
    return ~np.isin(chain.nodes.index, np.concatenate([made, arcs["head"][downstream]]))


def _cut_off(chain: Chain) -> Iterator[Problem]:
    """Sales that nothing can reach, and the missing lanes behind that."""
    supplied, no_lane = indispensable(chain)[0], unreached(chain)
    stranded = chain.sales[~chain.sales["node"].isin(supplied)]
    cure = "Add the lane to lanes, or correct the site."
    for item, site, row in cells(
        stranded[no_lane[stranded["node"]]], "item", "site_id", SOURCE_ROW
    ):
        makers = listed(chain.makers["supplier_id"][chain.makers["item"] == item])
        message = f"{item} cannot reach its market: no lanes lead from {makers} to {site}."
        yield Problem("sales", message, cure, row, "site_id")

    # Walk up from those sales, through whatever is not supplied either.
    makes = chain.makers["node"].to_numpy()[chain.needs["maker"]]
    tail = np.concatenate([chain.arcs["tail"], chain.needs["node"]])
    head = np.concatenate([chain.arcs["head"], makes])
    starved = np.flatnonzero(~np.isin(tail, list(supplied)))
    behind = starved[leading_to(stranded["node"].to_numpy(), tail[starved], head[starved])]
    needs = chain.needs.iloc[behind[behind >= len(chain.arcs)] - len(chain.arcs)]
    for site, item, component, row in cells(
        needs[no_lane[needs["node"]]], "supplier_id", "item", "component", SOURCE_ROW
    ):
        message = f"{site} cannot make {item}: no lanes bring it {component}, so sales are cut off."
        cure = (
            f"Add the lane to lanes. If {site} finds its own components, give it a recipe of its "
            "own with quantity 0."
        )
        yield Problem("bill_of_materials", message, cure, row, "component")


def _event_problems(tables: Tables, risk_nodes: pd.DataFrame | None) -> Iterator[Problem]:
    events = tables["events"]
    yield from check_events(tables)
    yield from _two_frequencies(events)
    timed = tables["facilities"].dropna(subset="recovery_days")["facility_id"]
    for name, row in cells(events[events["event_id"].isin(timed)], "event_id", SOURCE_ROW):
        message = f"{name} is also a facility with recovery_days, whose own outage has that id."
        cure = f'Give the event another id, such as "{name} down".'
        yield Problem("events", message, cure, row, "event_id")
    risks = set() if risk_nodes is None else set(risk_nodes["risk_id"].tolist())
    for risk, row in cells(events.dropna(subset="risk_id"), "risk_id", SOURCE_ROW):
        if risk not in risks:
            cure = f"{suggestion(risk, risks)} Name a row of risk_nodes, or give a frequency."
            yield Problem("events", f"There is no risk {risk}.", cure.strip(), row, "risk_id")


def _two_frequencies(events: pd.DataFrame) -> Iterator[Problem]:
    first: dict[str, tuple[str, int]] = {}
    for name, frequency, risk, row in cells(events, "event_id", "frequency", "risk_id", SOURCE_ROW):
        for column, value in (("frequency", frequency), ("risk_id", risk)):
            if pd.isna(value):
                continue
            stated = f"{value:.12g}" if column == "frequency" else f"that of the risk {value}"
            earlier, at = first.setdefault(name, (stated, row))
            if stated != earlier:
                message = f"{name} has two frequencies: {earlier} (row {at}) and {stated}."
                cure = "Give it one frequency or one risk_id, or split it into two events."
                yield Problem("events", message, cure, row, column)
