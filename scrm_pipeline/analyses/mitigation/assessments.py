"""Reading the assessments: which measures a policy means, and how severe an impact is."""

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.id_sets import join_ids, split_ids

EFFECT = ["risk_id", "category"]  # one risk's effect on one category: a term of the profile


def measures_in(policy: str) -> list[str]:
    return [measure.strip() for measure in split_ids(policy)]


def canonical(policies: pd.Series, measures: pd.DataFrame) -> pd.Series:
    """Each policy with its measures in input order; null unless they are known and distinct."""
    order = {measure: index for index, measure in enumerate(measures["measure_id"])}

    def spell(policy: str) -> str | None:
        members = measures_in(policy)
        if len(order.keys() & members) != len(members):
            return None
        return join_ids(sorted(members, key=order.__getitem__))

    return policies.map({policy: spell(policy) for policy in policies.unique()}).astype("str")


def membership(policies: list[str], measures: pd.DataFrame) -> np.ndarray:
    """Policy by measure: whether it is in."""
    order = {measure: index for index, measure in enumerate(measures["measure_id"])}
    members = np.zeros((len(policies), len(order)), dtype=bool)
    for row, policy in enumerate(policies):
        members[row, [order[measure] for measure in split_ids(policy)]] = True
    return members


def scaled_severity(tables: Tables) -> pd.Series:
    """Each assessment's severity by its category's scale; NaN where no step holds its impact."""
    assessments = tables["policy_assessments"]
    severity = pd.Series(np.nan, index=assessments.index)
    if "severity_scales" not in tables:
        return severity
    scales = tables["severity_scales"].fillna({"up_to": np.inf}).sort_values("up_to")
    for category, steps in scales.groupby("category"):
        impacts = assessments.loc[assessments["category"] == category, "impact"].dropna()
        step = np.searchsorted(steps["up_to"], impacts)
        severity[impacts.index] = np.append(steps["severity"], np.nan)[step]
    return severity


def resolved_assessments(tables: Tables) -> pd.DataFrame:
    assessments = tables["policy_assessments"]
    return assessments.assign(
        policy=canonical(assessments["policy"], tables["measures"]),
        severity=assessments["severity"].fillna(scaled_severity(tables)),
    )


def quoted_costs(tables: Tables) -> dict[str, float]:
    if "policy_costs" not in tables:
        return {}
    quotes = tables["policy_costs"]
    return dict(zip(canonical(quotes["policy"], tables["measures"]), quotes["cost"], strict=True))
