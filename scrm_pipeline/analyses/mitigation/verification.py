"""Recomputes the mitigation tables from their definitions."""

from functools import partial

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.mitigation.assessments import (
    EFFECT,
    membership,
    quoted_costs,
    resolved_assessments,
)
from scrm_pipeline.analyses.mitigation.settings import MitigationSettings
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.comparisons import mismatches
from scrm_pipeline.maths.id_sets import split_ids
from scrm_pipeline.maths.runtime import Runtime

_POLICIES = "mitigation_policies"
_MARGIN = 1 + 1e-9
_SCORES = {"least_risk": "risk_profile", "least_cost": "cost", "minimax_regret": "worst_regret"}


def verify(tables: Tables, settings: Settings, runtime: Runtime, results: Tables) -> list[Problem]:
    policies = results[_POLICIES]
    weights = results["impact_weights"].set_index("category")["weight"]
    problems = []
    if abs(weights.sum() - 1) > 1e-9:
        message = f"The weights sum to {weights.sum()}, not 1."
        problems.append(Problem("impact_weights", message, column="weight"))
    return [
        *problems,
        *_check_costs(tables, policies),
        *_check_contributions(tables, policies, results["policy_contributions"], weights),
        *_check_front(policies),
        *_check_choice(policies, settings.of(MitigationSettings)),
    ]


def _check_costs(tables: Tables, policies: pd.DataFrame) -> list[Problem]:
    alone = tables["measures"].set_index("measure_id")["cost"].to_dict()
    quotes = quoted_costs(tables)
    costs = [
        quotes.get(policy, sum(alone[measure] for measure in split_ids(policy)))
        for policy in policies["measures"].tolist()
    ]
    return mismatches(_POLICIES, policies, ["measures"], "cost", costs)


def _check_contributions(
    tables: Tables, policies: pd.DataFrame, contributions: pd.DataFrame, weights: pd.Series
) -> list[Problem]:
    key = ["measures", *EFFECT]
    compare = partial(mismatches, "policy_contributions", contributions, key)
    assessed = resolved_assessments(tables).rename(columns={"policy": "measures"})
    values = contributions[key].merge(assessed, how="left")
    if (unassessed := values["probability"].isna()).any():
        for column in ("probability", "severity"):
            estimates = _estimates(values[unassessed], assessed, tables["measures"], column)
            values.loc[unassessed, column] = estimates
    terms = values["category"].map(weights) * values["probability"] * values["severity"]
    totals = policies["measures"].map(terms.groupby(values["measures"]).sum())
    unexplained = policies["estimated"] & ~policies["chosen"]
    profiles = totals.fillna(policies["risk_profile"].where(unexplained))
    estimated = ~policies["measures"].isin(assessed["measures"].unique())
    return [
        *compare("probability", values["probability"]),
        *compare("severity", values["severity"]),
        *compare("contribution", terms),
        *mismatches(_POLICIES, policies, ["measures"], "risk_profile", profiles),
        *mismatches(_POLICIES, policies, ["measures"], "estimated", estimated),
    ]


def _estimates(
    rows: pd.DataFrame, assessed: pd.DataFrame, measures: pd.DataFrame, column: str
) -> np.ndarray:
    alone = ["none", *measures["measure_id"]]
    known = assessed[assessed["measures"].isin(alone)]
    wide = known.pivot(index=EFFECT, columns="measures", values=column).reindex(columns=alone)
    by_row = wide.reindex(pd.MultiIndex.from_frame(rows[EFFECT])).to_numpy()
    baseline, singles = by_row[:, :1], by_row[:, 1:]
    members = membership(rows["measures"].tolist(), measures)
    ratios = singles / np.where(baseline > 0, baseline, 1)
    scaled = baseline[:, 0] * ratios.prod(axis=1, where=members)
    worst = singles.max(axis=1, where=members, initial=0)
    return np.minimum(np.where(baseline[:, 0] > 0, scaled, worst), 1)


def _check_front(policies: pd.DataFrame) -> list[Problem]:
    """Risk never rises along the front, and the front matches or beats every policy."""
    front = policies[policies["pareto_optimal"]].sort_values("cost")
    within_cost = np.searchsorted(front["cost"], policies["cost"] * (1 + 1e-11), side="right")
    safest = np.minimum.accumulate(np.append(np.inf, front["risk_profile"]))[within_cost]
    profile = policies["risk_profile"]
    beaten = policies["pareto_optimal"] & (profile > safest * _MARGIN)
    optimal = (policies["pareto_optimal"] & ~beaten) | (profile * _MARGIN < safest)
    return mismatches(_POLICIES, policies, ["measures"], "pareto_optimal", optimal)


def _check_choice(policies: pd.DataFrame, options: MitigationSettings) -> list[Problem]:
    chosen = policies[policies["chosen"]]
    if len(chosen) != 1:
        return [Problem(_POLICIES, f"{len(chosen)} policies are chosen, not 1.", column="chosen")]
    choice = chosen.iloc[0]
    limits = np.array([options.budget, options.max_risk_profile], dtype=float)  # NaN: no limit
    usage = ["cost", "risk_profile"]
    if (choice[usage].to_numpy(float) > limits * _MARGIN).any():
        message = f"The chosen policy {choice['measures']} is over a limit."
        return [Problem(_POLICIES, message, column="chosen")]
    score = _SCORES[options.effective_criterion]
    rivals = policies[~(policies[usage] > limits).any(axis=1)]
    better = rivals[rivals[score] * _MARGIN + 1e-9 < choice[score]]
    return [
        Problem(_POLICIES, f"{rival} beats the chosen {choice['measures']}.", column=score)
        for rival in better.nsmallest(1, score)["measures"]
    ]
