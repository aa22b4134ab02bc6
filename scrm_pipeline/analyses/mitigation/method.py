"""From measures, assessments and judgements to the mitigation tables."""

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.mitigation.checks import check_inputs, input_warnings
from scrm_pipeline.analyses.mitigation.choice import (
    eligible_policies,
    pareto_optimal,
    worst_regrets,
)
from scrm_pipeline.analyses.mitigation.policies import Policies, gather_policies
from scrm_pipeline.analyses.mitigation.settings import MitigationSettings
from scrm_pipeline.analyses.mitigation.summary import summarise, topics
from scrm_pipeline.analyses.mitigation.verification import verify
from scrm_pipeline.analyses.mitigation.weights import impact_weights
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.fronts import first_best, within
from scrm_pipeline.maths.id_sets import names_by_id
from scrm_pipeline.maths.runtime import Result, Runtime
from scrm_pipeline.wording import amount, listed, percent

__all__ = ["analyse", "check_inputs", "input_warnings", "summarise", "topics", "verify"]
REVISION = 2

_MAX_LISTED_POLICIES = 2**16
_MAX_CONTRIBUTIONS = 100_000
_NEARLY_AS_SAFE, _MUCH_CHEAPER = 0.95, 0.75  # as shares of the choice's fall in risk, and its cost


def analyse(tables: Tables, settings: Settings, runtime: Runtime) -> Result:
    options = settings.of(MitigationSettings)
    weights = impact_weights(tables, options)
    policies = gather_policies(tables, options.estimate_combinations)
    if len(policies.cost) > _MAX_LISTED_POLICIES:
        runtime.progress(f"Comparing {len(policies.cost):,} policies")
    compared = _compare(policies, weights, options)
    chosen = compared[compared["chosen"]]

    shown = compared
    if len(compared) > _MAX_LISTED_POLICIES:
        shown = compared[~compared["estimated"] | compared["pareto_optimal"] | compared["chosen"]]
    shown = shown.sort_values(["cost", "risk_profile"])
    numbers = shown.index.to_numpy()
    explained = numbers
    if len(shown) * len(policies.effects) > _MAX_CONTRIBUTIONS:
        explained = numbers[~shown["estimated"] | shown["chosen"]]

    decision = {
        "measures": policies.ids(chosen.index.to_numpy()),
        "criterion": options.effective_criterion,
        "budget": options.budget,
        "max_risk_profile": options.max_risk_profile,
        "policies_compared": len(compared),
    }
    results = {
        "mitigation_policies": shown.assign(
            measures=policies.ids(numbers), measure_names=policies.names(numbers)
        ).reset_index(drop=True),
        "mitigation_decision": pd.DataFrame(decision),
        "impact_weights": weights,
        "policy_contributions": _contributions(policies, explained, weights),
    }
    # Even an assessed choice rests on the estimates of the policies that it beat.
    status = "estimated" if policies.estimated.any() else "exact"
    return Result(results, status, _dear_last_step(results["mitigation_policies"], options))


def _dear_last_step(policies: pd.DataFrame, options: MitigationSettings) -> tuple[str, ...]:
    """The least risk is bought at any price within the budget, so say when that price is steep."""
    before = policies.loc[policies["measures"] == "none", "risk_profile"].max()
    chosen = policies[policies["chosen"]].iloc[0]
    if options.effective_criterion == "least_cost" or not before > chosen["risk_profile"]:
        return ()
    share = (before - policies["risk_profile"]) / (before - chosen["risk_profile"])
    safe = within(policies["risk_profile"].to_numpy(), options.max_risk_profile)
    thrifty = policies[safe & (share >= _NEARLY_AS_SAFE)].iloc[0]  # they rise in cost
    if thrifty["cost"] >= _MUCH_CHEAPER * chosen["cost"]:
        return ()
    names = names_by_id(thrifty["measures"], thrifty["measure_names"]).values()
    return (
        f"For {amount(thrifty['cost'])} instead of {amount(chosen['cost'])}, {listed(names)} would "
        f"give {percent(share[thrifty.name])} of the same fall in risk. If the rest is not worth "
        f"{amount(chosen['cost'] - thrifty['cost'])}, set a lower budget under [mitigation].",
    )


def _compare(
    policies: Policies, weights: pd.DataFrame, options: MitigationSettings
) -> pd.DataFrame:
    """A row for every policy, indexed by its number."""
    exposure = policies.exposure(weights["category"].tolist())
    cost, profile = policies.cost, weights["weight"].to_numpy() @ exposure
    eligible = eligible_policies(cost, profile, options)
    regret = np.full(len(cost), np.nan)
    scores = [cost, profile] if options.effective_criterion == "least_cost" else [profile, cost]
    if options.effective_criterion == "minimax_regret":
        ranges = weights["low"].to_numpy(), weights["high"].to_numpy()
        regret[eligible] = worst_regrets(exposure[:, eligible], *ranges)
        # A regret is a difference of profiles, so ties are judged on the scale of a profile.
        scores = [regret + profile[eligible].min(), cost, profile]
    chosen = first_best(eligible, *scores, policies.members.sum(axis=1))
    return pd.DataFrame(
        {
            "cost": cost,
            "risk_profile": profile,
            "worst_regret": regret,
            "estimated": policies.estimated,
            "affordable": within(cost, options.budget),
            "pareto_optimal": pareto_optimal(cost, profile),
            "chosen": np.arange(len(cost)) == chosen,
        }
    )


def _contributions(policies: Policies, numbers: np.ndarray, weights: pd.DataFrame) -> pd.DataFrame:
    outcomes = np.stack([outcome[:, numbers] for outcome in policies.outcomes()], axis=-1)
    rows = pd.DataFrame({"measures": policies.ids(numbers)}).merge(policies.effects, how="cross")
    probability, severity = outcomes.reshape(2, -1)
    weight = rows["category"].map(weights.set_index("category")["weight"])
    return rows.assign(
        probability=probability, severity=severity, contribution=weight * probability * severity
    )
