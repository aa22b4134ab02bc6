"""Recomputes the scorecard from its definitions."""

from functools import partial

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.scorecard.settings import ScorecardSettings
from scrm_pipeline.analyses.scorecard.tables import OUTCOMES
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.comparisons import mismatches
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.wording import listed

_SCORES = "supplier_scores"


def verify(tables: Tables, settings: Settings, runtime: Runtime, results: Tables) -> list[Problem]:
    scores = results[_SCORES]
    compare = partial(mismatches, _SCORES, scores, ["supplier_id"])
    problems = compare("reliability", 1 - scores["reject_rate"])
    totals = _recount(tables, settings, runtime) | _network_totals(tables)
    for column, total in totals.items():
        absent = np.nan if column == "network_score" else 0
        problems += compare(column, total.reindex(scores["supplier_id"], fill_value=absent))
    expected = {supplier for total in totals.values() for supplier in total.index}
    if missing := sorted(expected - set(scores["supplier_id"])):
        problems.append(Problem(_SCORES, f"There is no row for {listed(missing)}."))
    for prior in results["scorecard_priors"].itertuples():
        problems += _check_posterior(scores, prior.outcome, prior.rate, prior.strength)
    return problems


def _recount(tables: Tables, settings: Settings, runtime: Runtime) -> dict[str, pd.Series]:
    if "deliveries" not in tables:
        return {}
    rows, today = tables["deliveries"], pd.Timestamp(runtime.as_of).as_unit("s")
    due, delivered = (rows[name].dt.normalize() for name in ("due_date", "delivered_date"))
    deadline = due + np.timedelta64(settings.of(ScorecardSettings).grace_days, "D")
    flags = pd.DataFrame(
        {
            "deliveries": (due <= today) | (delivered <= today),
            "late_deliveries": (deadline < today) & ~(delivered <= deadline),
            "rejected_deliveries": (delivered <= today) & (rows["rejected_quantity"] > 0),
        }
    )
    counts = flags.groupby(rows["supplier_id"]).sum()
    return dict(counts[counts["deliveries"] > 0].items())


def _network_totals(tables: Tables) -> dict[str, pd.Series]:
    if "risk_nodes" not in tables or "rnelpm_scores" not in tables:
        return {}
    baseline = tables["rnelpm_scores"].query("portfolio == 'baseline'")[["risk_id", "rnelpm"]]
    risks = tables["risk_nodes"].merge(baseline, how="left")
    return {"network_score": risks.groupby("supplier_id")["rnelpm"].sum(skipna=False)}


def _check_posterior(
    scores: pd.DataFrame, outcome: str, prior_rate: float, strength: float
) -> list[Problem]:
    from scipy.special import betainc

    rate, failures, trials = OUTCOMES[outcome]
    weight = (strength + scores[trials]).where(scores[trials] > 0)
    bad = prior_rate * strength + scores[failures]
    problems = mismatches(_SCORES, scores, ["supplier_id"], rate, bad / weight)
    for end, share in ((f"{rate}_low", 0.05), (f"{rate}_high", 0.95)):
        # A quantile next to 1 has few digits left, so it is bracketed rather than matched.
        below, above = (
            betainc(bad, weight - bad, np.clip(scores[end] + shift, 0, 1))
            for shift in (-1e-9, 1e-9)
        )
        wrong = scores[weight.notna() & ~((below <= share) & (share <= above))]
        if len(wrong):
            message = f"For {listed(wrong['supplier_id'])}, {end} does not end the 90% interval."
            problems.append(Problem(_SCORES, message, column=end))
    return problems
