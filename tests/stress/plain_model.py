"""The stress test as plain Pyomo models, which share no code with the product.

The tables are plain frames, in which any optional column or table may be missing.
"""

from collections import defaultdict
from itertools import pairwise
from math import inf

import pandas as pd
import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

# An event: for each facility, the share of its capacity that is lost, and the days.
Struck = dict[str, tuple[float, float]]
_FOREVER = 1e6  # days


def _rows(tables: dict[str, pd.DataFrame], name: str) -> list[dict]:
    records = tables[name].to_dict("records") if name in tables else []
    return [{key: value for key, value in row.items() if pd.notna(value)} for row in records]


class PlainChain:
    def __init__(self, tables: dict[str, pd.DataFrame], period_days: float) -> None:
        self.period = period_days
        self.stock, self.sales = _rows(tables, "stock"), _rows(tables, "sales")
        self.suppliers, self.backups = _rows(tables, "suppliers"), _rows(tables, "backup_sources")
        self.facilities = {row["facility_id"]: row for row in _rows(tables, "facilities")}
        self.recipes = defaultdict(list)
        for row in _rows(tables, "bill_of_materials"):
            self.recipes[row["item"], row.get("site_id")].append(
                (row["component"], row["quantity"])
            )
        self.events = self._events(_rows(tables, "events"))
        items = sorted({row["item"] for row in self.suppliers + self.backups + self.stock})
        self.lanes = {}
        for row in sorted(_rows(tables, "lanes"), key=lambda row: "item" in row):
            for item in [row["item"]] if "item" in row else items:
                self.lanes[row["supplier_id"], row["site_id"], item] = row.get("max_quantity", inf)

    def _events(self, rows: list[dict]) -> dict[str, tuple[Struck, float]]:
        """Each event with its frequency. No two rows of one may strike the same facility."""
        events = {
            name: ({name: (1, facility["recovery_days"])}, facility.get("frequency", 0))
            for name, facility in self.facilities.items()
            if "recovery_days" in facility
        }
        for row in rows:
            struck, _ = events.setdefault(row["event_id"], ({}, row.get("frequency", 0)))
            for name, facility in self.facilities.items():
                if name == row.get("facility_id") or facility.get("country", 0) == row.get(
                    "country"
                ):
                    days = row.get("days", facility.get("recovery_days"))
                    struck[name] = row.get("capacity_lost", 1), days
        return events

    def loss(self, struck: Struck) -> float:
        """Including what is lost anyway; see `calm`."""
        model = pyo.ConcreteModel()
        model.goal = pyo.Objective(expr=self._lost_margin(model, struck))
        return _solve(model)

    def survival(self, struck: Struck) -> float:
        model = pyo.ConcreteModel()
        model.days = pyo.Var(bounds=(0, _FOREVER))
        working = {name: 1 - lost for name, (lost, _) in struck.items()}
        self._operate(model, working, model.days, self._held())
        model.unsold.fix(0)
        model.goal = pyo.Objective(expr=-model.days)
        days = -_solve(model)
        return inf if days > _FOREVER / 2 else days

    def buffers_model(self, budget: float = inf):
        """One model over all events, for a chain that keeps up."""
        model = pyo.ConcreteModel()
        most = [row.get("max_extra") if "holding_cost" in row else 0 for row in self.stock]
        model.extra = pyo.Var(range(len(most)), bounds=lambda _, n: (0, most[n]))
        model.ready = pyo.Var(range(len(self.backups)), within=pyo.Binary)
        spend = sum(row.get("holding_cost", 0) * model.extra[n] for n, row in enumerate(self.stock))
        spend += sum(row["cost"] * model.ready[n] for n, row in enumerate(self.backups))
        if budget < inf:
            model.budget = pyo.Constraint(expr=spend <= budget)
        model.event = pyo.Block(range(len(self.events)))
        expected = sum(
            frequency * self._lost_margin(model.event[n], struck, model.extra, model.ready)
            for n, (struck, frequency) in enumerate(self.events.values())
        )
        model.goal = pyo.Objective(expr=spend + expected)
        return model

    def least_total_cost(self, budget: float = inf) -> float:
        return _solve(self.buffers_model(budget))

    def _lost_margin(self, block, struck: Struck, extra=None, ready=None):
        """A block for each stretch of days in which nothing changes."""
        ends = sorted({days for _, days in struck.values()})
        block.stretch, held, lost_margin = pyo.Block(ends), self._held(extra), 0
        for start, end in pairwise([0, *ends]):
            stretch = block.stretch[end]
            working = {name: 1 - lost for name, (lost, days) in struck.items() if days >= end}
            held = self._operate(stretch, working, end - start, held, ready)
            lost_margin += sum(r["margin"] * stretch.unsold[n] for n, r in enumerate(self.sales))
        return lost_margin

    def _held(self, extra=None):
        held = defaultdict(list)
        for n, row in enumerate(self.stock):
            quantity = row["quantity"] + (0 if extra is None else extra[n])
            held[self._place(row["site_id"]), row["item"]].append(quantity)
        return held

    def _operate(self, block, working, days, held, ready=None):
        """Returns, by place and item, all that has come in and minus all that has gone out."""
        periods = days / self.period
        block.rules = pyo.ConstraintList()
        net = defaultdict(list, {key: list(terms) for key, terms in held.items()})
        self._make(block, net, working, periods, ready)
        block.move = pyo.Var(range(len(self.lanes)), bounds=(0, None))
        for n, ((start, stop, item), limit) in enumerate(self.lanes.items()):
            if working.get(stop) != 0:
                net[start, item].append(-block.move[n])
                net[stop, item].append(block.move[n])
                if limit < inf:
                    block.rules.add(block.move[n] <= limit * periods)
        self._sell(block, net, periods)
        for terms in net.values():
            if not isinstance(balance := sum(terms), int | float):
                block.rules.add(balance >= 0)
        return net

    def _place(self, facility: str) -> str:
        return facility if self.lanes else "everywhere"

    def _make(self, block, net, working, periods, ready) -> None:
        makers = self.suppliers + ([] if ready is None else self.backups)
        block.make = pyo.Var(range(len(makers)), bounds=(0, None))
        load = defaultdict(list)
        for n, row in enumerate(makers):
            name, item = row["supplier_id"], row["item"]
            if working.get(name) == 0:
                continue
            net[self._place(name), item].append(block.make[n])
            for component, quantity in self.recipes[item, name] or self.recipes[item, None]:
                net[self._place(name), component].append(-quantity * block.make[n])
            load[name].append(row.get("capacity_use", 1) * block.make[n])
            if "capacity" in row:
                switch = ready[n - len(self.suppliers)] if n >= len(self.suppliers) else 1
                most = row["capacity"] * working.get(name, 1) * periods * switch
                block.rules.add(block.make[n] <= most)
        for name, uses in load.items():
            if "capacity" in (facility := self.facilities.get(name, {})):
                block.rules.add(sum(uses) <= facility["capacity"] * working.get(name, 1) * periods)

    def _sell(self, block, net, periods) -> None:
        block.unsold = pyo.Var(range(len(self.sales)), bounds=(0, None))
        block.sold = pyo.VarList(bounds=(0, None))
        places = defaultdict(list)
        for place, item in net:
            places[item].append(place)
        for n, row in enumerate(self.sales):
            sold = []
            for place in [self._place(row["site_id"])] if "site_id" in row else places[row["item"]]:
                sold.append(block.sold.add())
                net[place, row["item"]].append(-sold[-1])
            block.rules.add(sum(sold) + block.unsold[n] == row["quantity"] * periods)


def calm(struck: Struck) -> Struck:
    """The same days without any loss of capacity."""
    return {name: (0, days) for name, (_, days) in struck.items()}


def _solve(model: pyo.ConcreteModel) -> float:
    results = Highs().solve(model, rel_gap=0, load_solutions=False)
    assert results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    return results.incumbent_objective
