"""The logistic model of selection of Madadi et al. (2014), section 5, on variants of an item."""

from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.design.choice import choose
from scrm_pipeline.analyses.design.exact.scheduling import solve_exactly
from scrm_pipeline.analyses.design.items import DesignItem
from scrm_pipeline.analyses.design.model.coverage import Coverage
from scrm_pipeline.analyses.design.model.failures import Failures
from scrm_pipeline.analyses.design.model.network import SupplyNetwork
from scrm_pipeline.analyses.design.model.tasks import SearchOptions
from scrm_pipeline.analyses.design.solve import is_searchable
from scrm_pipeline.analyses.design.studies.stepwise import fit_stepwise
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.wording import counted

_VARIANTS = 3  # a stream of random numbers
_SPREAD = 0.25
_FEWEST_VARIANTS = 15


def selection_model(
    items: list[DesignItem], options: SearchOptions, runtime: Runtime
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The two tables, and a warning for each item whose model is missing or rests on less."""
    terms, likelihoods, notes = [], [], []
    for done, item in enumerate(items):
        if not is_searchable(item.network, options.settings):
            notes.append(f"Item {item.name} has no selection model: it needs exact search.")
            continue
        observed = _observe(item, options.share(1 / (len(items) - done)), runtime)
        solved, wanted = len(observed), options.settings.selection_instances
        if solved < wanted:
            notes.append(
                f"Only {solved} of {counted(wanted, 'variant')} of item {item.name} were feasible "
                "and solved within time_limit for its selection model."
            )
        fit = fit_stepwise(pd.concat(observed)) if solved >= _FEWEST_VARIANTS else None
        if fit is None:
            lack = "selections differ" if solved >= _FEWEST_VARIANTS else "variants were solved"
            notes.append(f"Item {item.name} has no selection model: too few {lack}.")
            continue
        terms.append(_terms(item, fit))
        likelihoods += [
            _likelihoods(item, fit, level) for level in options.settings.confidence_levels
        ]
    frames = {"network_selection_model": terms, "network_selection_likelihoods": likelihoods}
    return {
        name: pd.concat(parts, ignore_index=True) for name, parts in frames.items() if parts
    }, notes


def _observe(item: DesignItem, options: SearchOptions, runtime: Runtime) -> list[pd.DataFrame]:
    """For each variant that was solved, a row per supplier and level."""
    random = options.random(_VARIANTS)
    drawn = (_variant(item.network, random) for _ in range(options.settings.selection_instances))
    everyone = np.ones(item.network.size, dtype=bool)
    variants = {
        f"variant {number} of item {item.name}": network
        for number, network in enumerate(drawn, 1)
        if Coverage(network).confirms(everyone)
    }
    return [
        pd.concat(
            _predictors(variants[name], choice.level).assign(
                selected=choice.outcome.selected, variant=name
            )
            for choice in choose(solution, options)
        )
        for name, solution in solve_exactly(variants, options, runtime).items()
        if not solution.timed_out
    ]


def _variant(network: SupplyNetwork, random: np.random.Generator) -> SupplyNetwork:
    """Each supplier's size, cost, chance of failure and taint move; total capacity does not."""
    size, cost, chance, taint = random.uniform(1 - _SPREAD, 1 + _SPREAD, (4, network.size))
    size *= network.capacity.sum() / (size @ network.capacity or 1)
    failures = network.failures
    varied = np.where(failures.chance < 1, np.minimum(chance * failures.chance, 1), 1)
    return replace(
        network,
        failures=Failures(failures.state_probability, varied),
        capacity=size * network.capacity,
        fixed_cost=cost * network.fixed_cost,
        taint_rate=np.minimum(taint * network.taint_rate, 1),
        residual_taint_rate=np.minimum(taint * network.residual_taint_rate, 1),
    )


def _predictors(network: SupplyNetwork, level: float) -> pd.DataFrame:
    main = {
        "confidence": np.full(network.size, level),
        "reliability": 1 - network.failures.marginal,
        "capacity_share": network.capacity / (network.demand.sum() or 1),
        "inspection_yield": 1 - (network.taint_rate - network.residual_taint_rate),
    }
    pairs = {f"{one}:{other}": main[one] * main[other] for one, other in combinations(main, 2)}
    return pd.DataFrame({"intercept": 1.0, **main, **pairs})


def _terms(item: DesignItem, fit: Any) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "item": item.name,
            "term": fit.params.index,
            "coefficient": fit.params,
            "standard_error": fit.bse,
            "z_value": fit.tvalues,
            "p_value": fit.pvalues,
        }
    )


def _likelihoods(item: DesignItem, fit: Any, level: float) -> pd.DataFrame:
    from scipy.special import expit

    logit = _predictors(item.network, level)[fit.params.index] @ fit.params
    return pd.DataFrame(
        {
            "item": item.name,
            "confidence": level,
            "supplier_id": item.supplier_ids,
            "supplier_name": item.supplier_names,
            "likelihood": expit(logit),
        }
    )
