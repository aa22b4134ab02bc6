"""The textbook Pyomo model, built anew for each objective: our reference and our peer."""

import math
from dataclasses import dataclass

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs


@dataclass
class Plain:
    """One item, read straight from the input tables."""

    suppliers: dict
    lanes: dict
    tiers: dict
    scenarios: dict
    rules: object
    integer_orders: bool = True

    @classmethod
    def read(cls, tables, item, rules):
        def rows(name):
            frame = tables[name]
            frame = frame[frame["item"].isna() | (frame["item"] == item)]
            return frame.sort_values("item", na_position="first", kind="stable").itertuples()

        suppliers = {row.supplier_id: row for row in rows("suppliers")}
        scenarios, tiers = {}, {}
        for row in rows("demand"):
            scenarios.setdefault(row.scenario, {})[row.site_id] = row.quantity
        for row in sorted(rows("prices"), key=lambda row: row.min_quantity):
            tiers.setdefault(row.supplier_id, []).append((row.min_quantity, row.unit_price))
        sites = {site for demand in scenarios.values() for site in demand}
        lanes = {
            (row.supplier_id, row.site_id): row
            for row in rows("lanes")
            if row.supplier_id in suppliers and row.site_id in sites
        }
        return cls(suppliers, lanes, tiers, scenarios, rules)

    def build(self, demand, surplus=None, unmet=False, whole=None):
        """A block with `cost`, `emissions` and each supplier's `volume`."""
        surplus = self.rules.allow_surplus if surplus is None else surplus
        whole = self.rules.whole_units if whole is None else whole
        model = pyo.ConcreteModel()
        domain = pyo.NonNegativeIntegers if whole and self.integer_orders else pyo.NonNegativeReals
        model.order = pyo.Var(list(self.lanes), within=domain)
        model.unmet = pyo.Var(list(demand), bounds=(0, None if unmet else 0))
        model.used = pyo.Var(list(self.suppliers), within=pyo.Binary)
        model.rules = pyo.ConstraintList()
        model.volume = pyo.Expression(
            list(self.suppliers),
            rule=lambda _, name: sum(model.order[lane] for lane in self.lanes if lane[0] == name),
        )
        for site, needed in demand.items():
            got = model.unmet[site] + sum(model.order[k] for k in self.lanes if k[1] == site)
            model.rules.add(got >= needed if surplus else got == needed)
        for name, supplier in self.suppliers.items():
            model.rules.add(model.volume[name] <= supplier.capacity * model.used[name])
        model.rules.add(sum(model.used.values()) <= (self.rules.max_suppliers or len(model.used)))
        transport = emissions = 0
        for key, lane in self.lanes.items():
            if not math.isnan(lane.max_quantity):
                model.order[key].setub(lane.max_quantity)
            transport += lane.transport_cost * model.order[key]
            if not math.isnan(lane.distance):
                own = lane.emission_factor
                factor = self.rules.emission_factor if math.isnan(own) else own
                emissions += lane.distance * factor * model.order[key]
        model.cost = pyo.Expression(expr=transport + self._purchase(model, whole))
        model.emissions = pyo.Expression(expr=emissions)
        return model

    def _purchase(self, model, whole):
        model.in_tier, model.bought = pyo.VarList(within=pyo.Binary), pyo.VarList(bounds=(0, None))
        if self.rules.discount_basis == "lane":
            volumes = [(lane[0], model.order[lane]) for lane in self.lanes]
        else:
            volumes = list(model.volume.items())
        total = 0
        for name, volume in volumes:
            supplier, tiers = self.suppliers[name], self.tiers[name]
            kind = supplier.discount if isinstance(supplier.discount, str) else self.rules.discount
            ends = [math.ceil(start) - 1 if whole else start for start, _ in tiers[1:]]
            choices = [(model.in_tier.add(), model.bought.add()) for _ in tiers]
            model.rules.add(sum(chosen for chosen, _ in choices) <= 1)
            model.rules.add(sum(bought for _, bought in choices) == volume)
            for (start, price), end, (chosen, bought) in zip(
                tiers, [*ends, supplier.capacity], choices, strict=True
            ):
                model.rules.add(bought >= start * chosen)
                model.rules.add(bought <= end * chosen)
                total += price * (bought - start * chosen) + bill(tiers, kind, start) * chosen
        return total

    def bests(self, demand):
        return [least(self.build(demand), lambda m, n=n: m.component(n)) for n in MEASURES]

    def balance(self, cost, emissions, bests):
        weights = (self.rules.cost_weight, self.rules.emissions_weight if bests[1] else 0)
        ratios = (cost / bests[0], emissions / (bests[1] or 1))
        return sum(w * ratio for w, ratio in zip(weights, ratios, strict=True)) / sum(weights)

    def plan(self, demand):
        """The least cost, the least emissions and the best balance; None where there is none."""
        bests = self.bests(demand)
        if bests[0] is None:
            return None, None, None
        model = self.build(demand)
        if self.rules.max_regret is not None:
            model.rules.add(model.cost <= bests[0] * (1 + self.rules.max_regret))
            if bests[1]:
                model.rules.add(model.emissions <= bests[1] * (1 + self.rules.max_regret))
        # In money, because a ratio's coefficients would be within HiGHS's tolerance of zero.
        money = least(model, lambda m: bests[0] * self.balance(m.cost, m.emissions, bests))
        return *bests, money and money / bests[0]

    def shift(self, orders, budget=None):
        """The least mean score that the shift can reach from `orders`, and its least cost."""
        scores = {name: supplier.risk_score for name, supplier in self.suppliers.items()}
        above = {name: score - min(scores.values()) for name, score in scores.items()}
        demand = dict.fromkeys((site for _, site in self.lanes), 0)
        for (_, site), quantity in orders.items():
            demand[site] += quantity

        def build():
            model = self.build(demand, surplus=False)
            for name in self.suppliers:
                held = sum(quantity for lane, quantity in orders.items() if lane[0] == name)
                moved = held * above[name] / (sum(above.values()) or 1)
                if held:
                    moved = math.floor(moved) if self.rules.whole_units else moved
                    model.rules.add(model.volume[name] >= held - moved)
            if budget is not None:
                model.rules.add(model.cost <= budget)
            model.risk = pyo.Expression(expr=sum(scores[n] * model.volume[n] for n in scores))
            return model

        risk = least(build(), lambda m: m.risk)
        model = build()
        model.rules.add(model.risk <= risk + 1e-7)
        return risk / sum(demand.values()), least(model, lambda m: m.cost)


MEASURES = ("cost", "emissions")


def bill(tiers, kind, volume):
    """What a volume costs, read off the price list."""
    reached = [(start, price) for start, price in tiers if start <= volume]
    if kind == "all_units":
        return volume * reached[-1][1]
    edges = [0, *(start for start, _ in reached[1:]), volume]
    return sum(price * (edges[i + 1] - edges[i]) for i, (_, price) in enumerate(reached))


def least(model, objective):
    """The objective's least value, or None if the model is infeasible."""
    model.objective = pyo.Objective(expr=objective(model))
    result = Highs().solve(
        model,
        rel_gap=1e-9,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        solver_options={"output_flag": False},
    )
    if result.termination_condition != TerminationCondition.convergenceCriteriaSatisfied:
        assert "nfeasible" in result.termination_condition.name
        return None
    result.solution_loader.load_vars()
    return pyo.value(model.objective)
