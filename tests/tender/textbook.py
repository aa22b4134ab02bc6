"""The made-up tender as a textbook would model it: one volume and a large constant per choice."""

from collections import defaultdict

import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs


def textbook_model(tables):
    """For divisible units, all-units prices, priced shortages and a cap on each country's share."""
    need = {(r.item, r.site_id): r for r in tables["demand"].itertuples()}
    freight = {(r.supplier_id, r.site_id): r.transport_cost for r in tables["lanes"].itertuples()}
    plants = {r.facility_id: r for r in tables["facilities"].itertuples()}
    sites, total, tiers, rebates = (
        defaultdict(list),
        defaultdict(float),
        defaultdict(list),
        defaultdict(list),
    )
    for (item, site), row in need.items():
        sites[item].append(site)
        total[item] += row.quantity
    for r in tables["prices"].sort_values("min_quantity").itertuples():
        tiers[r.supplier_id, r.item].append((r.min_quantity, r.unit_price))
    for r in tables["rebates"].sort_values("min_spend").itertuples():
        rebates[r.supplier_id].append((r.min_spend, r.rebate))

    m, positive = pyo.ConcreteModel(), pyo.NonNegativeReals
    m.order = pyo.Var([(s, i, site) for s, i in tiers for site in sites[i]], domain=positive)
    m.unmet = pyo.Var(list(need), domain=positive)
    m.volume = pyo.Var([(*o, n) for o in tiers for n in range(len(tiers[o]))], domain=positive)
    m.tier = pyo.Var(list(m.volume), domain=pyo.Binary)
    m.used = pyo.Var(list(plants), domain=pyo.Binary)
    m.rebated = pyo.Var([(s, n) for s in rebates for n in range(len(rebates[s]))], domain=positive)
    m.level = pyo.Var(list(m.rebated), domain=pyo.Binary)
    m.rules = pyo.ConstraintList()
    add = m.rules.add
    arrivals, by_country, load, spend = (defaultdict(list) for _ in range(4))
    most_spend = defaultdict(float)
    for (s, i), own in tiers.items():
        volume = sum(m.order[s, i, site] for site in sites[i])
        add(volume == sum(m.volume[s, i, n] for n in range(len(own))))
        add(sum(m.tier[s, i, n] for n in range(len(own))) <= m.used[s])
        for n, (start, price) in enumerate(own):
            add(m.volume[s, i, n] >= start * m.tier[s, i, n])
            add(
                m.volume[s, i, n]
                <= (own[n + 1][0] if n + 1 < len(own) else total[i]) * m.tier[s, i, n]
            )
            spend[s].append(price * m.volume[s, i, n])
        for site in sites[i]:
            arrivals[i, site].append(m.order[s, i, site])
        by_country[i, plants[s].country].append(volume)
        load[s].append(volume)
        most_spend[s] += own[0][1] * total[i]
    for key, row in need.items():
        add(sum(arrivals[key]) + m.unmet[key] == row.quantity)
    for (i, _), volumes in by_country.items():
        add(sum(volumes) <= tables["award_rules"]["max_share"].item() * total[i])
    for s, volumes in load.items():
        add(sum(volumes) <= plants[s].capacity * m.used[s])
    for s, own in rebates.items():
        add(sum(m.level[s, n] for n in range(len(own))) <= 1)
        add(sum(m.rebated[s, n] for n in range(len(own))) <= sum(spend[s]))
        for n, (start, _) in enumerate(own):
            add(m.rebated[s, n] >= start * m.level[s, n])
            add(m.rebated[s, n] <= most_spend[s] * m.level[s, n])
    m.cost = pyo.Objective(
        expr=sum(term for terms in spend.values() for term in terms)
        + sum(freight[s, site] * order for (s, _, site), order in m.order.items())
        + sum(row.shortage_cost * m.unmet[key] for key, row in need.items())
        + sum(row.contract_cost * m.used[s] for s, row in plants.items())
        - sum(rebates[s][n][1] * amount for (s, n), amount in m.rebated.items())
    )
    return m


def solve_textbook(tables, seconds, threads=None):
    """The cost of its best plan, and its bound."""
    result = Highs().solve(
        textbook_model(tables),
        time_limit=seconds,
        threads=threads,
        rel_gap=1e-7,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    return result.incumbent_objective, result.objective_bound
