"""Judgements, scales and policies that are allowed, but seldom meant."""

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.methods.mitigation.assessments import quoted_costs
from scrm_pipeline.methods.mitigation.policies import gather_policies
from scrm_pipeline.methods.mitigation.weights import (
    MAX_CONSISTENCY_RATIO,
    consistency_ratio,
    judgement_matrix,
    weighted_categories,
)
from scrm_pipeline.methods.wording import counted, listed
from scrm_pipeline.settings import Settings
from scrm_pipeline.settings.mitigation import MitigationSettings


def input_warnings(tables: Tables, settings: Settings) -> list[str]:
    options = settings.mitigation
    warnings = _weight_warnings(tables, options) + _scale_warnings(tables)
    return warnings if options.estimate_combinations else warnings + _policy_warnings(tables)


def _weight_warnings(tables: Tables, options: MitigationSettings) -> list[str]:
    categories, warnings = weighted_categories(tables, options), []
    if options.weights is not None:
        if "impact_comparisons" in tables:
            warnings.append("The weights setting is used, so impact_comparisons is not.")
        if abs((total := sum(options.weights.values())) - 1) > 1e-9:
            warnings.append(f"The weights sum to {total:g}; they were scaled to sum to 1.")
        if options.effective_criterion == "minimax_regret":
            warnings.append("Given weights have no range, so minimax_regret takes the least risk.")
    elif "impact_comparisons" in tables:
        warnings += _inconsistencies(tables["impact_comparisons"], categories)
    assessed = set(tables["policy_assessments"]["category"])
    if unused := [category for category in categories if category not in assessed]:
        warnings.append(f"No risk is assessed under {listed(unused)}, despite its weight.")
    return warnings


def _inconsistencies(comparisons: pd.DataFrame, categories: list[str]) -> list[str]:
    """Averaging can hide one expert's contradictions, so each is also checked alone."""
    panels = {"The judgements": comparisons}
    if comparisons["expert"].nunique(dropna=False) > 1:
        panels |= {f"The judgements of {name}": own for name, own in comparisons.groupby("expert")}
    warnings = []
    for whose, judgements in panels.items():
        matrix = judgement_matrix(judgements, categories)
        if np.isfinite(matrix).all() and (
            (ratio := consistency_ratio(matrix)) > MAX_CONSISTENCY_RATIO
        ):
            warnings.append(
                f"{whose} in impact_comparisons conflict: their consistency ratio is "
                f"{ratio:.3g}, above {MAX_CONSISTENCY_RATIO}. Review them."
            )
    return warnings


def _scale_warnings(tables: Tables) -> list[str]:
    if "severity_scales" not in tables:
        return []
    steps = tables["severity_scales"].sort_values("up_to")
    falling = steps.loc[steps.groupby("category")["severity"].diff() < 0, "category"].unique()
    message = f"In the scale of {listed(falling)}, a larger impact is less severe."
    return [message] if len(falling) else []


def _policy_warnings(tables: Tables) -> list[str]:
    policies, warnings = gather_policies(tables, estimate_combinations=False), []
    assessed = policies.ids(policies.assessed)
    if len(assessed) < 2 ** len(policies.measures):
        warnings.append(
            f"Not every combination of the measures is assessed, so the choice is among "
            f"{counted(len(assessed), 'policy', 'policies')}. To compare all, set "
            "estimate_combinations = true."
        )
    unused = policies.measures.loc[~policies.members.any(axis=0), "measure_id"].tolist()
    if left_out := sorted({*unused, *quoted_costs(tables)} - set(assessed)):
        warnings.append(f"Left out, with a cost but no assessment: {listed(left_out)}.")
    return warnings
