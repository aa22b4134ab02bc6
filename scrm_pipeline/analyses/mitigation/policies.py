"""The policies to choose from: those assessed, or every combination of the measures."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.mitigation.assessments import (
    EFFECT,
    membership,
    quoted_costs,
    resolved_assessments,
)
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.id_sets import join_ids, join_names


@dataclass(frozen=True)
class Policies:
    """With estimates, policy number n holds the measures whose bits are set in n."""

    measures: pd.DataFrame
    members: np.ndarray  # policy by measure
    cost: np.ndarray
    assessed: np.ndarray  # the numbers of the assessed policies
    effects: pd.DataFrame  # risk_id and category
    assessments: np.ndarray  # effect by (probability, severity) by assessed policy

    @property
    def estimated(self) -> np.ndarray:
        estimated = np.ones(len(self.cost), dtype=bool)
        estimated[self.assessed] = False
        return estimated

    def ids(self, numbers: np.ndarray) -> list[str]:
        ids = self.measures["measure_id"].tolist()
        return [join_ids(compress(ids, row)) for row in self.members[numbers].tolist()]

    def names(self, numbers: np.ndarray) -> list[str]:
        names = self.measures["name"].fillna(self.measures["measure_id"]).tolist()
        return [join_names(compress(names, row)) for row in self.members[numbers].tolist()]

    def outcomes(self) -> Iterator[np.ndarray]:
        """For each effect in turn, the probability and the severity under every policy."""
        if len(self.assessed) == len(self.cost):
            yield from self.assessments[..., np.argsort(self.assessed)]
            return
        column = {number: index for index, number in enumerate(self.assessed.tolist())}
        singles = [column[1 << measure] for measure in range(len(self.measures))]
        for assessed in self.assessments:
            outcome = np.empty((2, len(self.cost)))
            for values, estimates in zip(assessed, outcome, strict=True):
                _estimate(values[column[0]], values[singles], estimates)
            outcome[:, self.assessed] = assessed
            yield outcome

    def exposure(self, categories: list[str]) -> np.ndarray:
        """Category by policy: the sum of probability x severity."""
        exposure = np.zeros((len(categories), len(self.cost)))
        for category, (probability, severity) in zip(
            self.effects["category"], self.outcomes(), strict=True
        ):
            exposure[categories.index(category)] += probability * severity
        return exposure


def gather_policies(tables: Tables, estimate_combinations: bool) -> Policies:
    measures = tables["measures"]
    rows = resolved_assessments(tables)
    policy, ids = pd.factorize(rows["policy"])
    effect = rows.groupby(EFFECT, sort=False).ngroup()
    effects = rows[EFFECT].drop_duplicates(ignore_index=True)
    assessments = np.empty((len(effects), 2, len(ids)))
    assessments[effect, :, policy] = rows[["probability", "severity"]]

    quotes = quoted_costs(tables)
    if estimate_combinations:
        bits = 1 << np.arange(len(measures))
        every = np.arange(2 ** len(measures))
        members = np.column_stack([every & bit > 0 for bit in bits])
        named = list(dict.fromkeys([*ids, *quotes]))
        number = dict(zip(named, membership(named, measures) @ bits, strict=True))
    else:
        members = membership(list(ids), measures)
        number = {name: index for index, name in enumerate(ids)}
    cost = np.einsum("pm,m->p", members, measures["cost"].to_numpy())
    for name in quotes.keys() & number:
        cost[number[name]] = quotes[name]
    assessed = np.array([number[name] for name in ids])
    return Policies(measures, members, cost, assessed, effects, assessments)


def _estimate(baseline: float, singles: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the value under every combination, from the values under single measures.

    Nothing is relative to a baseline of zero: there the worst of the measures' values stands.
    """
    combine, operands = (np.multiply, singles / baseline) if baseline else (np.maximum, singles)
    out[0] = baseline
    for measure, operand in enumerate(operands):
        done = 1 << measure
        combine(out[:done], operand, out=out[done : 2 * done])
    np.minimum(out, 1, out=out)
