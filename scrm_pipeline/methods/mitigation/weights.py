"""Weights of the impact categories from fuzzy pairwise judgements (Buckley 1985)."""

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.methods.wording import listed
from scrm_pipeline.settings.mitigation import MitigationSettings

TRIANGLE = ["low", "mid", "high"]
MAX_CONSISTENCY_RATIO = 0.1
# Saaty's mean consistency index of random judgements, for 3 to 15 categories.
_RANDOM_INDEX = (0.58, 0.9, 1.12, 1.24, 1.32, 1.41, 1.45, 1.49, 1.51, 1.48, 1.56, 1.57, 1.59)
MAX_COMPARED_CATEGORIES = 2 + len(_RANDOM_INDEX)


def weighted_categories(tables: Tables, options: MitigationSettings) -> list[str]:
    """The categories that have a weight, in the order in which they first appear."""
    if options.weights is not None:
        return list(options.weights)
    if "impact_comparisons" in tables:
        pairs = tables["impact_comparisons"][["category", "versus"]]
        return list(dict.fromkeys(pairs.to_numpy().ravel()))
    return tables["policy_assessments"]["category"].unique().tolist()


def impact_weights(tables: Tables, options: MitigationSettings) -> pd.DataFrame:
    categories = weighted_categories(tables, options)
    if options.weights is None and "impact_comparisons" in tables:
        matrix = _judgement_matrix(tables["impact_comparisons"], categories)
        means = np.exp(np.log(matrix).mean(axis=1))
        triangles = means / means.sum(axis=0)[::-1]
        ratio = _consistency_ratio(matrix)
    else:
        given = np.array(list(options.weights.values()) if options.weights else [1.0])
        triangles = np.column_stack([given / given.sum()] * 3)
        ratio = np.nan
    weight = triangles.sum(axis=1) / triangles.sum()
    return pd.DataFrame(triangles, columns=TRIANGLE).assign(
        category=categories, weight=weight, consistency_ratio=ratio
    )


def _judgement_matrix(comparisons: pd.DataFrame, categories: list[str]) -> np.ndarray:
    """Category by category by (low, mid, high); NaN for a pair that nobody judged."""
    logs = comparisons.assign(**{name: np.log(comparisons[name]) for name in TRIANGLE})
    mirrored = logs.rename(
        columns={"category": "versus", "versus": "category", "low": "high", "high": "low"}
    )
    mirrored[TRIANGLE] = -mirrored[TRIANGLE]
    pair = ["category", "versus"]
    # An expert who judged a pair both ways round still has one vote.
    votes = pd.concat([logs, mirrored]).groupby([*pair, "expert"], dropna=False)[TRIANGLE].mean()
    agreed = votes.groupby(pair).mean().reindex(pd.MultiIndex.from_product([categories] * 2))
    matrix = np.exp(agreed.to_numpy()).reshape(len(categories), len(categories), 3)
    matrix[np.diag_indices(len(categories))] = 1
    return matrix


def _consistency_ratio(matrix: np.ndarray) -> float:
    count = len(matrix)
    if count < 3:
        return 0.0
    largest = np.linalg.eigvals(matrix[..., 1]).real.max()
    return max(0.0, (largest - count) / (count - 1) / _RANDOM_INDEX[count - 3])


def weight_warnings(
    tables: Tables, options: MitigationSettings, weights: pd.DataFrame
) -> list[str]:
    warnings = []
    if options.weights is not None:
        if "impact_comparisons" in tables:
            warnings.append("The weights setting is used, so impact_comparisons is not.")
        if abs((total := sum(options.weights.values())) - 1) > 1e-9:
            warnings.append(f"The weights sum to {total:g}; they were scaled to sum to 1.")
    elif "impact_comparisons" in tables:
        warnings += _inconsistencies(tables["impact_comparisons"], weights["category"].tolist())
    unused = weights["category"][
        ~weights["category"].isin(tables["policy_assessments"]["category"])
    ]
    if len(unused):
        warnings.append(f"No risk is assessed under {listed(unused)}, despite its weight.")
    return warnings


def _inconsistencies(comparisons: pd.DataFrame, categories: list[str]) -> list[str]:
    """Averaging can hide one expert's contradictions, so each is also checked alone."""
    panels = {"The judgements": comparisons}
    if comparisons["expert"].nunique(dropna=False) > 1:
        panels |= {f"The judgements of {name}": own for name, own in comparisons.groupby("expert")}
    warnings = []
    for whose, judgements in panels.items():
        matrix = _judgement_matrix(judgements, categories)
        if np.isfinite(matrix).all() and (
            (ratio := _consistency_ratio(matrix)) > MAX_CONSISTENCY_RATIO
        ):
            warnings.append(
                f"{whose} in impact_comparisons conflict: their consistency ratio is "
                f"{ratio:.3g}, above {MAX_CONSISTENCY_RATIO}. Review them."
            )
    return warnings
