"""What is wrong with the inputs, and what is allowed but seldom meant."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.mitigation.assessments import (
    EFFECT,
    canonical,
    measures_in,
    quoted_costs,
    scaled_severity,
)
from scrm_pipeline.analyses.mitigation.comparison_checks import check_comparisons
from scrm_pipeline.analyses.mitigation.policies import gather_policies
from scrm_pipeline.analyses.mitigation.settings import MitigationSettings
from scrm_pipeline.analyses.mitigation.weights import (
    MAX_CONSISTENCY_RATIO,
    consistency_ratio,
    judgement_matrix,
    weighted_categories,
)
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables
from scrm_pipeline.maths.id_sets import unjoinable_ids
from scrm_pipeline.wording import counted, listed

MAX_ESTIMATED_MEASURES = 20
MAX_ESTIMATES = 2**30  # combinations x effects
MAX_CATEGORIES = 30
MAX_REGRET_CATEGORIES = 12
_ASSESSMENTS = "policy_assessments"


def check_inputs(tables: Tables, settings: Settings) -> list[Problem]:
    options = settings.of(MitigationSettings)
    problems = unjoinable_ids("measures", tables["measures"], "measure_id")
    if "policy_costs" in tables:
        problems += _check_policies(tables, "policy_costs", [])
    if "severity_scales" in tables:
        problems += _check_scales(tables["severity_scales"])
    if "impact_comparisons" in tables and options.weights is None:
        categories = weighted_categories(tables, options)
        problems += check_comparisons(tables["impact_comparisons"], categories)
    if _ASSESSMENTS not in tables:
        cure = "Add it, with each risk's probability and severity under each policy."
        return [*problems, Problem(_ASSESSMENTS, "Mitigation needs this table.", cure)]
    problems += _check_policies(tables, _ASSESSMENTS, EFFECT)
    problems += _check_complete(tables)
    problems += _check_severities(tables)
    problems += _check_weights(tables, options)
    if options.estimate_combinations:
        problems += _check_estimable(tables)
    return problems


def _check_policies(tables: Tables, name: str, rest_of_key: list[str]) -> Iterator[Problem]:
    frame, known = tables[name], tables["measures"]["measure_id"].tolist()
    frame = frame.assign(meant=canonical(frame["policy"], tables["measures"]))
    for row in frame[frame["meant"].isna()].itertuples():
        unknown = [f'"{each}"' for each in measures_in(row.policy) if each not in known]
        fault = f"has the unknown measure {listed(unknown)}" if unknown else "repeats a measure"
        cure = f"Join measures by +, or write none. The measures are {listed(known)}."
        yield Problem(name, f"The policy {row.policy} {fault}.", cure, row.source_row, "policy")

    frame = frame.dropna(subset="meant").drop_duplicates(["policy", *rest_of_key])
    frame["first_row"] = frame.groupby(["meant", *rest_of_key])[SOURCE_ROW].transform("first")
    for row in frame[frame.duplicated(["meant", *rest_of_key])].itertuples():
        message = f"This repeats row {row.first_row}, as {row.policy} is the same policy."
        yield Problem(name, message, "Keep one of the two.", row.source_row, "policy")


def _check_complete(tables: Tables) -> Iterator[Problem]:
    """A missing assessment taken as zero would make its policy look the safest."""
    rows = tables[_ASSESSMENTS]
    effects = rows[EFFECT].drop_duplicates()
    labels = (effects["risk_id"] + " (" + effects["category"] + ")").to_numpy()
    rows = rows.assign(
        policy=canonical(rows["policy"], tables["measures"]),
        effect=rows.groupby(EFFECT, sort=False).ngroup(),
    )
    short = rows[rows.groupby("policy")["effect"].transform("nunique") < len(effects)]
    for policy, own in short.groupby("policy", sort=False):
        yield Problem(
            _ASSESSMENTS,
            f"The policy {policy} has no assessment of {listed(np.delete(labels, own['effect']))}.",
            "Add a row for each, even if the policy leaves that risk unchanged.",
            int(own[SOURCE_ROW].iloc[0]),
            "risk_id",
        )


def _check_scales(scales: pd.DataFrame) -> Iterator[Problem]:
    last_steps = scales[scales["up_to"].isna()]
    for row in last_steps[last_steps.duplicated("category")].itertuples():
        message = f"The scale of {row.category} has a second step without an upper end."
        cure = "Leave up_to empty in its last step only."
        yield Problem("severity_scales", message, cure, row.source_row, "up_to")


def _check_severities(tables: Tables) -> Iterator[Problem]:
    rows = tables[_ASSESSMENTS].assign(scaled=scaled_severity(tables))
    scaled = set(tables["severity_scales"]["category"]) if "severity_scales" in tables else set()
    for row in rows[rows["severity"].isna() & rows["scaled"].isna()].itertuples():
        if np.isnan(row.impact):
            message, cure = "There is neither an impact nor a severity.", "Give one of them."
        elif row.category in scaled:
            message = f"The impact {row.impact:g} is beyond the scale of {row.category}."
            cure = "Add a last step with an empty up_to to severity_scales."
        else:
            message = f"No scale turns an impact on {row.category} into a severity."
            cure = "Add its steps to severity_scales, or give the severity."
        yield Problem(_ASSESSMENTS, message, cure, row.source_row, "impact")
    for row in rows[(rows["severity"] - rows["scaled"]).abs() > 1e-9].itertuples():
        message = f"The severity is {row.severity:g}, but the impact's is {row.scaled:g}."
        yield Problem(_ASSESSMENTS, message, "Empty one of the two.", row.source_row, "severity")


def _check_weights(tables: Tables, options: MitigationSettings) -> Iterator[Problem]:
    categories = weighted_categories(tables, options)
    if options.weights is None and "impact_comparisons" not in tables and len(categories) > 1:
        message = f"Nothing says how much {listed(categories)} matter."
        cure = "Add this table, or set weights under [mitigation] in scrm.toml."
        yield Problem("impact_comparisons", message, cure)
    source = "impact_comparisons" if options.weights is None else "weights under [mitigation]"
    rows = tables[_ASSESSMENTS].drop_duplicates("category")
    for row in rows[~rows["category"].isin(categories)].itertuples():
        message = f"The category {row.category} has no weight."
        cure = f"Add it to {source}, which has {listed(categories)}."
        yield Problem(_ASSESSMENTS, message, cure, row.source_row, "category")
    regret = options.effective_criterion == "minimax_regret"
    limit = MAX_REGRET_CATEGORIES if regret else MAX_CATEGORIES
    if len(categories) > limit:
        message = (
            f"{len(categories)} categories are over the limit of {limit} "
            f"for {options.effective_criterion}."
        )
        yield Problem(_ASSESSMENTS, message, "Merge some.", column="category")


def _check_estimable(tables: Tables) -> Iterator[Problem]:
    measures, assessments = tables["measures"], tables[_ASSESSMENTS]
    effects = len(assessments[EFFECT].drop_duplicates())
    limit = min(MAX_ESTIMATED_MEASURES, (MAX_ESTIMATES // effects).bit_length() - 1)
    if len(measures) > limit:
        message = f"Combinations of {len(measures)} measures cannot be estimated, only of {limit}."
        cure = "Drop or bundle some measures, or turn estimate_combinations off."
        yield Problem("measures", message, cure)
    assessed = set(canonical(assessments["policy"], measures).dropna())
    if "none" not in assessed:
        message = "Estimates start from the policy none, which is not assessed."
        yield Problem(_ASSESSMENTS, message, "Add its rows.", column="policy")
    for row in measures[~measures["measure_id"].isin(assessed)].itertuples():
        message = f"Estimates need {row.measure_id} assessed alone."
        cure = f"Add rows for the policy {row.measure_id} to policy_assessments."
        yield Problem("measures", message, cure, row.source_row, "measure_id")


def input_warnings(tables: Tables, settings: Settings) -> list[str]:
    options = settings.of(MitigationSettings)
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
