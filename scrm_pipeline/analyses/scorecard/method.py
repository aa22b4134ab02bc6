"""From deliveries and network scores to a score for each supplier."""

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.scorecard.history import (
    delivery_history,
    history_problems,
    history_warnings,
)
from scrm_pipeline.analyses.scorecard.network_scores import network_scores
from scrm_pipeline.analyses.scorecard.records import count_deliveries
from scrm_pipeline.analyses.scorecard.settings import ScorecardSettings
from scrm_pipeline.analyses.scorecard.shrinkage import fit_prior
from scrm_pipeline.analyses.scorecard.summary import summarise, topics
from scrm_pipeline.analyses.scorecard.tables import OUTCOMES, SUPPLIER_SCORES
from scrm_pipeline.analyses.scorecard.verification import verify
from scrm_pipeline.data_contracts.inputs.supply import DELIVERIES
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables, complete_input
from scrm_pipeline.maths.runtime import Result, Runtime
from scrm_pipeline.wording import listed

__all__ = ["analyse", "check_inputs", "input_warnings", "summarise", "topics", "verify"]
REVISION = 2

_NO_HISTORY = complete_input(DELIVERIES, pd.DataFrame())


def check_inputs(tables: Tables, settings: Settings) -> list[Problem]:
    return history_problems(tables)


def analyse(tables: Tables, settings: Settings, runtime: Runtime) -> Result:
    history, options = delivery_history(tables), settings.of(ScorecardSettings)
    records, warnings = count_deliveries(
        _NO_HISTORY if history is None else history, runtime.as_of, options
    )
    network, doubts = network_scores(tables)
    scores = records.reindex(records.index.union(network.index)).join(network)
    counts = [column for column in scores if column.endswith("deliveries")]
    scores[counts] = scores[counts].fillna(0)
    scores["dormant"] = scores["dormant"].eq(True)

    priors = []
    for outcome, (rate, *evidence) in OUTCOMES.items():
        failures, trials = (scores[f"weighted_{count}"].to_numpy(float) for count in evidence)
        columns = [rate, f"{rate}_low", f"{rate}_high"]
        scores[columns] = np.nan
        if trials.any():
            prior = fit_prior(failures, trials)
            scores[columns] = np.column_stack(prior.posterior(failures, trials))
            priors.append({"outcome": outcome, "rate": prior.rate, "strength": prior.strength})
    scores["reliability"] = 1 - scores["reject_rate"]
    ranking = ["late_rate", "mean_days_late", "network_saving", "network_score"]
    scores = scores.sort_values(ranking, ascending=False).reset_index(names="supplier_id")
    results = {
        "supplier_scores": scores[SUPPLIER_SCORES.column_names],
        "scorecard_priors": pd.DataFrame(priors),
    }
    return Result(results, warnings=(*(() if history is None else warnings), *doubts))


def input_warnings(tables: Tables, settings: Settings) -> list[str]:
    return history_warnings(tables) + _alike_spellings(tables)


def _alike_spellings(tables: Tables) -> list[str]:
    """One supplier under two spellings has its record split in two."""
    sources = (delivery_history(tables), tables.get("risk_nodes"))
    named = [rows["supplier_id"] for rows in sources if rows is not None]
    if not named:
        return []
    ids = pd.Index(pd.concat(named).dropna().unique())
    plain = ids.astype("str").str.casefold().str.replace(r"[\s.,]", "", regex=True)
    alike = sorted(ids[plain.duplicated(keep=False)], key=str.casefold)
    return [f"Scored apart, though spelt almost alike: {listed(alike)}."] if alike else []
