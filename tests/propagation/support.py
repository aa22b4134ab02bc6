"""Made-up networks, and brute force that shares no code with the product."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from scrm_pipeline.settings.project import ProjectSettings
from tests.checked_run import run_method
from tests.reference import table_of_rows


def settings_of(**values):
    return ProjectSettings(propagation=values)


def run(tables, settings=None):
    outcome = run_method("propagation", tables, settings or ProjectSettings())
    return outcome.result, outcome.tables


def of_portfolio(frame, portfolio="baseline"):
    return frame[frame["portfolio"] == portfolio]


def from_rows(name, columns, rows):
    return {name: table_of_rows(name, columns, rows)} if rows else {}


def network_tables(nodes, probabilities=(), links=(), strategies=(), effects=()):
    return {
        **from_rows("risk_nodes", "risk_id loss base_probability", nodes),
        **from_rows("risk_probabilities", "risk_id given probability", probabilities),
        **from_rows("risk_links", "cause_id risk_id strength", links),
        **from_rows("strategies", "strategy_id cost", strategies),
        **from_rows(
            "strategy_effects", "strategy_id risk_id probability_factor loss_factor", effects
        ),
    }


def random_tables(seed, risks=7, strategies=3, most_causes=5):
    """Tables and noisy-OR links mixed, with certainties, zero losses and harmful strategies."""
    rng = np.random.default_rng(seed)
    nodes, rows, links = [], [], []

    def chance():
        return float(rng.choice([0, 1, rng.random()], p=[0.07, 0.07, 0.86]))

    for number in range(risks):
        risk, loss = f"R{number}", float(rng.choice([0, 10, 25, 70, 200]))
        causes = [f"R{n}" for n in rng.permutation(number)[: rng.integers(most_causes + 1)]]
        if rng.random() < 0.5:
            nodes.append((risk, loss, chance() / 2))
            links += [(cause, risk, chance()) for cause in causes]
            continue
        nodes.append((risk, loss, None))
        parents = causes[:3] + [f"S{n}" for n in rng.permutation(strategies)[: rng.integers(2)]]
        for case in itertools.product(["yes", "no"], repeat=len(parents)):
            given = ", ".join(map("=".join, zip(parents, case, strict=True)))
            rows.append((risk, given or None, chance()))
    effects = [
        (
            f"S{strategy}",
            f"R{risk}",
            rng.choice([0, 0.3, 0.6, 1, 1.7]),
            rng.choice([np.nan, 0.5, 1.2]),
        )
        for strategy in range(strategies)
        for risk in rng.permutation(risks)[:2]
    ]
    costs = [(f"S{n}", float(rng.choice([0, 5, 10, 15]))) for n in range(strategies)]
    return network_tables([nodes[n] for n in rng.permutation(risks)], rows, links, costs, effects)


def _rows(tables, name, risk):
    return (
        [row for row in tables[name].itertuples() if row.risk_id == risk] if name in tables else []
    )


def _chance(tables, node, is_on):
    chance = node.base_probability
    for link in _rows(tables, "risk_links", node.risk_id):
        chance = 1 - (1 - chance) * (1 - link.strength * is_on[link.cause_id])
    for row in _rows(tables, "risk_probabilities", node.risk_id):
        given = (
            [part.split("=") for part in row.given.split(", ")] if row.given == row.given else []
        )
        fits = math.prod(is_on[parent] == (state == "yes") for parent, state in given)
        chance = np.where(fits, row.probability, chance)
    return chance


@dataclass
class BruteForce:
    """Every outcome of a network, a row each."""

    occurs: np.ndarray
    weight: np.ndarray
    total: np.ndarray

    def moment(self, exponent=1):
        return self.weight @ self.total**exponent

    @property
    def probability(self):
        return self.weight @ self.occurs

    @property
    def rnelpm(self):
        return (self.weight * self.total) @ self.occurs


def brute_force(tables, portfolio="none", evidence=None, eliminated=()):
    """None if the evidence is impossible."""
    nodes = tables["risk_nodes"]
    occurs = np.array(list(itertools.product([False, True], repeat=len(nodes))))
    is_on = dict(zip(nodes["risk_id"], occurs.T, strict=True))
    for strategy in tables["strategies"]["strategy_id"] if "strategies" in tables else ():
        is_on[strategy] = strategy in portfolio.split("+")
    weight, total = np.ones(len(occurs)), np.zeros(len(occurs))
    for node in nodes.itertuples():
        chance, loss = _chance(tables, node, is_on), node.loss
        for effect in _rows(tables, "strategy_effects", node.risk_id):
            if is_on[effect.strategy_id]:
                chance = chance * np.nan_to_num(effect.probability_factor, nan=1)
                loss *= np.nan_to_num(effect.loss_factor, nan=1)
        chance = np.minimum(chance, 1) * (node.risk_id not in np.atleast_1d(eliminated).tolist())
        weight *= np.where(is_on[node.risk_id], chance, 1 - chance)
        total += loss * is_on[node.risk_id]
    for risk, seen in (evidence or {}).items():
        weight *= is_on[risk] == seen
    return BruteForce(occurs, weight / weight.sum(), total) if weight.sum() else None
