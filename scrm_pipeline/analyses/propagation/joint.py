"""The joint distribution of a few risks, for suppliers that fail together."""

from collections.abc import Sequence

import numpy as np

from scrm_pipeline.analyses.propagation.building import build_network
from scrm_pipeline.analyses.propagation.exact import exact_model
from scrm_pipeline.analyses.propagation.network import Flags, Floats
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.wording import listed

_MOST_JOINT_RISKS = 16


def joint_distribution(
    tables: Tables, settings: Settings, risk_ids: Sequence[str]
) -> tuple[Flags, Floats]:
    """Each possible outcome (a row, with a column per id) and its exact probability.

    This is the baseline: no strategies and no evidence.
    """
    network = build_network(tables, settings)
    distinct = tuple(dict.fromkeys(risk_ids))
    if unknown := [risk for risk in distinct if risk not in network.risks]:
        raise AnalysisError(f"The risk network has no {listed(unknown)}. Add it to risk_nodes.")
    if len(distinct) > _MOST_JOINT_RISKS:
        raise AnalysisError(
            f"{len(distinct)} risks of the network are needed jointly, and the limit is "
            f"{_MOST_JOINT_RISKS}. Let suppliers share a failure risk, or link fewer of them."
        )
    if not distinct:
        return np.zeros((1, 0), dtype=bool), np.ones(1)
    relevant = network.leading_to(distinct).without_strategies()
    model = exact_model(relevant, keep=distinct, attempts=4)
    if model is None:
        raise AnalysisError(
            f"The causes of {listed(distinct)} are too densely linked for exact probabilities. "
            "Remove the weakest links."
        )
    joint = model.weighted_sum(relevant.baseline, [])[..., 0]
    occurs = np.argwhere(joint > 0).astype(bool)
    return occurs[:, [distinct.index(risk) for risk in risk_ids]], joint[joint > 0]
