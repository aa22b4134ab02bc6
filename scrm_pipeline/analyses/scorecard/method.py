"""From deliveries and network scores to a score for each supplier."""

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.scorecard.records import COUNTS, count_deliveries
from scrm_pipeline.analyses.scorecard.settings import ScorecardSettings
from scrm_pipeline.analyses.scorecard.shrinkage import fit_prior
from scrm_pipeline.analyses.scorecard.summary import summarise, topics
from scrm_pipeline.analyses.scorecard.tables import OUTCOMES
from scrm_pipeline.analyses.scorecard.verification import verify
from scrm_pipeline.data_contracts.problems import AnalysisError, Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.runtime import Result, Runtime
from scrm_pipeline.wording import listed

__all__ = ["analyse", "check_inputs", "input_warnings", "summarise", "topics", "verify"]
REVISION = 1


def check_inputs(tables: Tables, settings: Settings) -> list[Problem]:
    if "deliveries" not in tables:
        return []
    rows = tables["deliveries"]
    rejects = rows["rejected_quantity"]
    problems = [
        Problem(
            "deliveries",
            f"{row.rejected_quantity:,.12g} were rejected, but only {row.quantity:,.12g} came.",
            "Correct one of the two; quantity includes the rejects.",
            row.source_row,
            "rejected_quantity",
        )
        for row in rows[rejects > rows["quantity"]].itertuples()
    ]
    return problems + [
        Problem(
            "deliveries",
            "Goods were rejected from a delivery that has not come.",
            "Give the date on which it came, or empty rejected_quantity.",
            row.source_row,
            "delivered_date",
        )
        for row in rows[(rejects > 0) & rows["delivered_date"].isna()].itertuples()
    ]


def analyse(tables: Tables, settings: Settings, runtime: Runtime) -> Result:
    if "deliveries" in tables:
        records, warnings = count_deliveries(
            tables["deliveries"], runtime.as_of, settings.of(ScorecardSettings).grace_days
        )
    else:
        records, warnings = pd.DataFrame(columns=COUNTS, dtype="int64"), []
    network = _network_scores(tables)
    scores = records.reindex(records.index.union(network.index), fill_value=0)
    scores["network_score"] = network

    priors = []
    for outcome, (rate, *counts) in OUTCOMES.items():
        failures, trials = scores[counts].to_numpy().T
        columns = [rate, f"{rate}_low", f"{rate}_high"]
        scores[columns] = np.nan
        if trials.any():
            prior = fit_prior(failures, trials)
            scores[columns] = np.column_stack(prior.posterior(failures, trials))
            priors.append({"outcome": outcome, "rate": prior.rate, "strength": prior.strength})
    scores["reliability"] = 1 - scores["reject_rate"]
    scores = scores.sort_values(["late_rate", "network_score"], ascending=False)
    results = {
        "supplier_scores": scores.reset_index(names="supplier_id"),
        "scorecard_priors": pd.DataFrame(priors),
    }
    return Result(results, warnings=tuple(warnings))


def _network_scores(tables: Tables) -> pd.Series:
    if "risk_nodes" not in tables or tables["risk_nodes"]["supplier_id"].isna().all():
        return pd.Series(dtype="float64")
    scores = tables["rnelpm_scores"]
    baseline = scores[scores["portfolio"] == "baseline"].set_index("risk_id")["rnelpm"]
    nodes = tables["risk_nodes"].dropna(subset="supplier_id")
    if unscored := nodes["risk_id"][~nodes["risk_id"].isin(baseline.index)].tolist():
        raise AnalysisError(f"Propagation has not scored {listed(unscored)}. Run that first.")
    return nodes["risk_id"].map(baseline).groupby(nodes["supplier_id"]).sum()


def input_warnings(tables: Tables, settings: Settings) -> list[str]:
    """One supplier under two spellings has its record split in two."""
    named = (tables[name]["supplier_id"] for name in ("deliveries", "risk_nodes") if name in tables)
    ids = pd.Index(pd.concat(named).dropna().unique())
    plain = ids.astype("str").str.casefold().str.replace(r"[\s.,]", "", regex=True)
    alike = sorted(ids[plain.duplicated(keep=False)], key=str.casefold)
    return [f"Scored apart, though spelt almost alike: {listed(alike)}."] if alike else []
