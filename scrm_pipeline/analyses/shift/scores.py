"""The one source that scores every supplier, so that scales never mix."""

from typing import NamedTuple

import pandas as pd

from scrm_pipeline.analyses.shift.settings import UNSCORED
from scrm_pipeline.data_contracts.problems import InputError, Problem
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables
from scrm_pipeline.wording import listed

_DEFAULT_SOURCES = ("given", "propagation", "deliveries")
_SCORECARD_COLUMNS = {
    "propagation": "network_score",
    "deliveries": "late_rate",
    "savings": "network_saving",
    "misses": "miss_rate",
}
_CURES = {
    "given": "fill in risk_score",
    "propagation": "give them risks in risk_nodes",
    "deliveries": "add their deliveries",
    "savings": "give them risks in risk_nodes, and run the scorecard",
    "misses": "add their deliveries, and run the scorecard",
}


class Scored(NamedTuple):
    source: str
    suppliers: pd.DataFrame  # with the source's scores as risk_score


def score_suppliers(
    suppliers: pd.DataFrame, tables: Tables, wanted: str | None, may_lack_scores: bool
) -> Scored:
    """Raises InputError if no source, or not the `wanted` one, covers all of `suppliers`."""
    sources = [wanted] if wanted else list(_DEFAULT_SOURCES)
    scores = {source: _scores(source, suppliers, tables) for source in sources}
    for source, values in scores.items():
        if values.notna().all():
            return Scored(source, suppliers.assign(risk_score=values))
    if may_lack_scores and not wanted and all(values.isna().all() for values in scores.values()):
        return Scored(UNSCORED, suppliers.assign(risk_score=0.0))  # so only events move orders
    nearest = min(sources, key=lambda source: scores[source].isna().sum())
    lacking = suppliers[scores[nearest].isna()]
    opening = f"risk_source is {wanted}, but it" if wanted else f"The fullest source, {nearest},"
    other = ", or change risk_source under [shift]" if wanted else ""
    problem = Problem(
        "suppliers",
        f"{opening} has no score for {listed(lacking['supplier_id'].unique())}.",
        f"One source must score every supplier: {_CURES[nearest]}{other}.",
        int(lacking[SOURCE_ROW].iloc[0]),
        "risk_score" if nearest == "given" else "supplier_id",
    )
    raise InputError([problem])


def _scores(source: str, suppliers: pd.DataFrame, tables: Tables) -> pd.Series:
    if source == "given":
        return suppliers["risk_score"]
    if _SCORECARD_COLUMNS[source] not in tables.get("supplier_scores", ()):
        return pd.Series(float("nan"), index=suppliers.index)
    scores = tables["supplier_scores"].set_index("supplier_id")[_SCORECARD_COLUMNS[source]]
    return suppliers["supplier_id"].map(scores).astype(float)
