"""Recomputes the screening tables from their definitions."""

from functools import partial

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.screening.register import in_order
from scrm_pipeline.analyses.screening.settings import ScreeningSettings
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.comparisons import mismatches
from scrm_pipeline.maths.runtime import Runtime

_TOLERANCE = 1e-9


def verify(tables: Tables, settings: Settings, runtime: Runtime, results: Tables) -> list[Problem]:
    count = len(tables["risks"])
    sizes = {"normalised_impacts": count, "stopping_curve": count + 1, "stopping_decision": 1}
    problems = [
        Problem(name, f"It has {len(results[name]):,} rows instead of {size:,}.")
        for name, size in sizes.items()
        if len(results[name]) != size
    ]
    if problems:
        return problems
    risks, curve, decision = (results[name] for name in sizes)
    register = in_order(tables["risks"], settings.of(ScreeningSettings))
    return [
        *_check_shares(register, risks, decision["investigated"].iloc[0]),
        *_check_curve(curve, risks["normalised_impact"].to_numpy(), settings.of(ScreeningSettings)),
        *_check_decision(decision, curve["objective"].to_numpy()),
        *_check_budgets(results["screening_budgets"], risks, settings.of(ScreeningSettings)),
    ]


def _check_shares(register: pd.DataFrame, risks: pd.DataFrame, stop: int) -> list[Problem]:
    compare = partial(mismatches, "normalised_impacts", risks, ["risk_id"])
    values = register[["probability", "impact"]]
    filled = values.fillna(values.mean())
    size = filled.prod(axis=1)
    return [
        *compare("probability", filled["probability"]),
        *compare("impact", filled["impact"]),
        *compare("expected_impact", filled.prod(axis=1, skipna=False)),
        *compare("normalised_impact", size / size.sum() if size.any() else 1 / len(size), 1e-15),
        *compare("investigate", np.arange(len(risks)) < stop),
    ]


def _check_curve(
    curve: pd.DataFrame, shares: np.ndarray, options: ScreeningSettings
) -> list[Problem]:
    compare = partial(mismatches, "stopping_curve", curve, ["investigated"])
    count = len(shares)
    known = np.arange(count + 1)
    rest = np.append(np.cumsum(shares[::-1])[::-1], 0)
    entropy = -np.append(0, np.cumsum(shares * _log(shares)))
    entropy -= rest * _log(rest / np.maximum(count - known, 1))
    uncertainty = entropy / np.log(count) if count > 1 else 1
    objective = uncertainty + options.information_cost * (known / count) ** options.cost_exponent
    return [*compare("entropy", entropy), *compare("objective", objective)]


def _log(values: np.ndarray) -> np.ndarray:
    return np.log(np.where(values > 0, values, 1))


def _check_decision(decision: pd.DataFrame, objective: np.ndarray) -> list[Problem]:
    compare = partial(mismatches, "stopping_decision", decision, ["investigated"])
    row = decision.iloc[0]
    stop = int(row["investigated"])
    steps = np.append(np.diff(objective), np.inf)
    if stop >= len(steps) or steps[stop] < -_TOLERANCE or (steps[:stop] > _TOLERANCE).any():
        message = f"The curve's first rise is not after {stop:,} risks."
        return [Problem("stopping_decision", message, column="investigated")]
    problems = compare("objective", objective[stop])
    problems += compare("hindsight_investigated", objective.argmin())
    stops = {"gap_stopping": stop, "gap_full": -1, "gap_practice": row["practice_investigated"]}
    for column, known in stops.items():
        if pd.notna(known) and objective.min() > 1e-3:  # a ratio to nearly zero is mostly rounding
            problems += compare(column, objective[int(known)] / objective.min() - 1)
    return problems


def _check_budgets(
    budgets: pd.DataFrame, risks: pd.DataFrame, options: ScreeningSettings
) -> list[Problem]:
    if budgets.empty or options.budget is None:
        return []
    plans = budgets[budgets["affordable"]]
    compare = partial(mismatches, "screening_budgets", plans, ["rule"])
    impacts = risks["expected_impact"]
    spent = options.information_cost * (
        plans["investigated"] / len(risks)
    ) ** options.cost_exponent + options.treatment_cost * plans["treated"] / len(risks)
    untreated = [
        impacts.drop(impacts.head(plan.investigated).nlargest(int(plan.treated)).index).sum()
        for plan in plans.itertuples()
    ]
    feasible = (spent <= options.budget * (1 + _TOLERANCE)) & (
        plans["treated"] <= plans["investigated"]
    )
    return [
        *compare("affordable", feasible),
        *compare("budget_used", spent / options.budget),
        *compare("total_cost", spent + options.loss_per_point * np.array(untreated)),
    ]
