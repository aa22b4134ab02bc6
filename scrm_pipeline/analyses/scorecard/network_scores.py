"""Each supplier's part in the risk network, from propagation's scores."""

import numpy as np
import pandas as pd

from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.fronts import is_below
from scrm_pipeline.wording import amount, listed


def network_scores(tables: Tables) -> tuple[pd.DataFrame, list[str]]:
    """`network_score` and `network_saving` by supplier, and any warnings."""
    if "risk_nodes" not in tables or tables["risk_nodes"]["supplier_id"].isna().all():
        return pd.DataFrame(columns=["network_score", "network_saving"], dtype="float64"), []
    scores = tables["rnelpm_scores"]
    baseline = scores[scores["portfolio"] == "baseline"].set_index("risk_id")
    owners = tables["risk_nodes"].set_index("risk_id")["supplier_id"].dropna()
    if unscored := owners.index[~owners.index.isin(baseline.index)].tolist():
        raise AnalysisError(f"Propagation has not scored {listed(unscored)}. Run that first.")
    found = baseline["rnelpm"][owners.index].groupby(owners).sum().to_frame("network_score")
    if "supplier_id" not in baseline or dict(baseline["supplier_id"].dropna()) != dict(owners):
        warning = (
            "network_saving is empty, since propagation last ran without these suppliers' risks. "
            "Run it again."
        )
        return found.assign(network_saving=np.nan), [warning]
    found["network_saving"] = baseline.groupby("supplier_id")["supplier_saving"].first()
    return found, _disagreement(found.dropna())


def _disagreement(found: pd.DataFrame) -> list[str]:
    """The pair of suppliers that network_score puts most wrongly, if it ranks any wrongly."""
    if found.empty:
        return []
    score, saving = found["network_score"].to_numpy(), found["network_saving"].to_numpy()
    above = is_below(score[None, :], score[:, None])
    excess = np.where(above, saving[None, :] - saving[:, None], 0)
    higher, lower = np.unravel_index(excess.argmax(), excess.shape)
    if excess[higher, lower] <= 1e-9 * np.abs(saving).max():
        return []
    return [
        f"network_score ranks {found.index[higher]} as riskier than {found.index[lower]}, but "
        f"their risks add {amount(saving[higher])} and {amount(saving[lower])} to the expected "
        "loss. That score also counts losses that a supplier does not cause, so go by "
        'network_saving (risk_source = "savings" under [shift]).'
    ]
