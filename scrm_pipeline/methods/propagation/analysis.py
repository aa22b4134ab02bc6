"""The analysis from input tables to result tables."""

from collections.abc import Iterator

import pandas as pd

from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.methods.base import Result, Runtime
from scrm_pipeline.methods.propagation.building import build_network
from scrm_pipeline.methods.propagation.distribution import loss_distributions
from scrm_pipeline.methods.propagation.engine import Engine, make_engine
from scrm_pipeline.methods.propagation.evidence import (
    impossible,
    observed,
    strategies_behind_evidence,
)
from scrm_pipeline.methods.propagation.portfolios import compare_portfolios
from scrm_pipeline.methods.propagation.risk_tables import (
    distribution_table,
    score_table,
    tail_table,
)
from scrm_pipeline.methods.propagation.strategy_tables import Choice
from scrm_pipeline.methods.propagation.utility import with_utilities
from scrm_pipeline.methods.wording import counted, listed
from scrm_pipeline.settings import Settings

_DISTRIBUTION_WORK = 4e8
_LEAST_SAMPLES = 50_000


def analyse(tables: Tables, settings: Settings, runtime: Runtime) -> Result:
    from scrm_pipeline.methods.propagation.pgmpy_model import validated_model

    network = observed(build_network(tables, settings), settings.propagation.evidence)
    validated_model(network)
    engine = make_engine(network, settings.propagation)
    _require_possible_evidence(engine)
    found = with_utilities(engine, compare_portfolios(engine, runtime), runtime)
    choice = Choice(network.strategies, found, settings.propagation)
    results = {
        **_baseline_and_recommended(engine, choice),
        "strategy_portfolios": choice.portfolio_table(),
        "strategy_ladder": choice.ladder_table(),
        "risk_edges": pd.DataFrame(network.edges, columns=["cause_id", "risk_id"]),
    }
    claims = {status for table in results.values() for status in set(table.get("status", ()))}
    status = next(claim for claim in ("sampled", "searched", "exact") if claim in claims)
    warnings = tuple(_result_warnings(engine, choice, results))
    return Result(results, status, warnings)


def _require_possible_evidence(engine: Engine) -> None:
    network = engine.network
    if network.evidence:
        scores = engine.model_for(network.baseline).scores(network.baseline)
        if not scores.fits_evidence[0]:
            raise AnalysisError(str(impossible(network.evidence, sampled=engine.exact is None)))


def _baseline_and_recommended(engine: Engine, choice: Choice) -> dict[str, pd.DataFrame]:
    distributions = loss_distributions(engine, _DISTRIBUTION_WORK, _LEAST_SAMPLES)
    levels = engine.settings.confidence_levels
    rows = {"baseline": 0, "recommended": choice.recommended}
    by_row = {}
    for row in set(rows.values()):
        portfolio = choice.found.chosen[[row]]
        distribution = distributions.under(portfolio)
        curve = tail = pd.DataFrame()
        if distribution:
            curve = distribution_table(distribution, levels)
            tail = tail_table(distribution, levels, choice.found.figures["expected_loss"][row])
        by_row[row] = score_table(engine, portfolio), curve, tail
    return {
        table: pd.concat(
            [by_row[row][place].assign(portfolio=name) for name, row in rows.items()],
            ignore_index=True,
        )
        for place, table in enumerate(("rnelpm_scores", "loss_distribution", "loss_tail"))
    }


def _result_warnings(engine: Engine, choice: Choice, results: Tables) -> Iterator[str]:
    found = choice.found
    if engine.exact is None:
        yield "The network is too dense for exact inference, so its figures are sampled."
    elif sampled := int(found.figures["sampled"].sum()):
        yield (
            f"The figures of {counted(sampled, 'portfolio')} are sampled: a probability_factor "
            "above 1 takes a risk with many causes to the cap of 1."
        )
    if not found.exhaustive:
        yield f"A search compared {len(found.chosen):,} portfolios; a better one may exist."
    if behind := strategies_behind_evidence(engine.network):
        yield (
            f"Some strategies act on an observed risk or its causes: {listed(behind)}. They are "
            "valued as if they had been in place when it was observed; they cannot undo it."
        )
    if found.against_evidence:
        yield f"Portfolios left out, as they rule out the evidence: {found.against_evidence:,}."
    if results["loss_tail"]["portfolio"].nunique() < 2:
        yield "The evidence is too rare to sample the distribution of loss, so that is left out."
