"""Recomputes the scorecard from its definitions."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.scorecard.history import delivery_history
from scrm_pipeline.analyses.scorecard.records import LEAST_WEIGHT, SHORT_BELOW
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
    ids = scores["supplier_id"]
    compare = partial(mismatches, _SCORES, scores, ["supplier_id"])
    problems = compare("reliability", 1 - scores["reject_rate"])
    network = _network_totals(tables, scores)
    for column, total in network.items():
        problems += compare(column, total.reindex(ids))
    expected = set(network.index)
    if (history := delivery_history(tables)) is not None:
        counts, weighted = _recount(history, settings.of(ScorecardSettings), runtime)
        expected.update(counts.index)
        weighted = weighted.reindex(ids, fill_value=0).set_axis(scores.index)
        for column, total in counts.items():
            problems += compare(column, total.reindex(ids, fill_value=0))
        problems += compare("mean_days_late", weighted["days_late"] / weighted["late_deliveries"])
        for prior in results["scorecard_priors"].itertuples():
            problems += _check_posterior(scores, weighted, prior)
    if missing := sorted(expected - set(ids)):
        problems.append(Problem(_SCORES, f"There is no row for {listed(missing)}."))
    return problems


def _recount(
    rows: pd.DataFrame, options: ScorecardSettings, runtime: Runtime
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """By supplier: the counts, and the same with each delivery weighted by its age."""
    today = pd.Timestamp(runtime.as_of).as_unit("s")
    due, delivered = (rows[name].dt.normalize() for name in ("due_date", "delivered_date"))
    delivered = delivered.where((delivered <= today) & (rows["quantity"] != 0))
    came, rejects = delivered.notna(), rows["rejected_quantity"]
    deadline = due + np.timedelta64(options.grace_days, "D")
    late = (deadline < today) & ~(delivered <= deadline)
    short = came & (rows["quantity"] < rows["ordered_quantity"] * SHORT_BELOW)
    only_rejects_entered = (rejects[came] > 0).any() and not (rejects[came] == 0).any()
    flags = pd.DataFrame(
        {
            "deliveries": (due <= today) | came,
            "late_deliveries": late,
            "overdue_deliveries": late & ~came,
            "short_deliveries": short,
            "inspected_deliveries": came & (rejects.notna() | only_rejects_entered),
            "rejected_deliveries": came & (rejects > 0),
            "missed_deliveries": late | short | (came & (rejects > 0)),
        }
    )
    day = delivered.fillna(due).where(flags["deliveries"])
    weight = 0.5 ** ((day.max() - day).dt.days / (options.half_life_days or np.inf))
    days_late = (delivered.fillna(today) - due).dt.days * late
    weighted = flags.assign(days_late=days_late).mul(weight.clip(lower=LEAST_WEIGHT), axis=0)
    supplier = rows["supplier_id"].astype("category")
    counts = flags.groupby(supplier).sum()
    return counts[counts["deliveries"] > 0], weighted.groupby(supplier).sum()


def _network_totals(tables: Tables, scores: pd.DataFrame) -> pd.DataFrame:
    if "risk_nodes" not in tables or "rnelpm_scores" not in tables:
        return pd.DataFrame()
    baseline = tables["rnelpm_scores"].query("portfolio == 'baseline'")
    risks = tables["risk_nodes"][["risk_id", "supplier_id"]].merge(
        baseline.drop(columns="supplier_id", errors="ignore"), how="left"
    )
    by_supplier = risks.groupby("supplier_id")
    totals = {"network_score": by_supplier["rnelpm"].sum(skipna=False)}
    if scores["network_saving"].notna().any():
        totals["network_saving"] = by_supplier["supplier_saving"].max()
    return pd.DataFrame(totals)


def _check_posterior(scores: pd.DataFrame, weighted: pd.DataFrame, prior: Any) -> list[Problem]:
    from scipy.special import betainc

    rate, failures, trials = OUTCOMES[prior.outcome]
    weight = (prior.strength + weighted[trials]).where(weighted[trials] > 0)
    bad = prior.rate * prior.strength + weighted[failures]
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
