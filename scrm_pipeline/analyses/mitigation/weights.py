"""Weights of the impact categories from fuzzy pairwise judgements (Buckley 1985)."""

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.mitigation.settings import MitigationSettings
from scrm_pipeline.data_contracts.table import Tables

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
        matrix = judgement_matrix(tables["impact_comparisons"], categories)
        means = np.exp(np.log(matrix).mean(axis=1))
        triangles = means / means.sum(axis=0)[::-1]
        ratio = consistency_ratio(matrix)
    else:
        given = np.array(list(options.weights.values()) if options.weights else [1.0])
        triangles = np.column_stack([given / given.sum()] * 3)
        ratio = np.nan
    weight = triangles.sum(axis=1) / triangles.sum()
    return pd.DataFrame(triangles, columns=TRIANGLE).assign(
        category=categories, weight=weight, consistency_ratio=ratio
    )


def judgement_matrix(comparisons: pd.DataFrame, categories: list[str]) -> np.ndarray:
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


def consistency_ratio(matrix: np.ndarray) -> float:
    count = len(matrix)
    if count < 3:
        return 0.0
    largest = np.linalg.eigvals(matrix[..., 1]).real.max()
    return max(0.0, (largest - count) / (count - 1) / _RANDOM_INDEX[count - 3])
