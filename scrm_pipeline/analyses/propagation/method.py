"""The analysis from input tables to result tables."""

from collections.abc import Iterator

import pandas as pd

from scrm_pipeline.analyses.propagation.building import build_network
from scrm_pipeline.analyses.propagation.checks import check_inputs, input_warnings
from scrm_pipeline.analyses.propagation.distribution import loss_distributions
from scrm_pipeline.analyses.propagation.engine import Engine, make_engine
from scrm_pipeline.analyses.propagation.evidence import (
    impossible,
    observed,
    strategies_behind_evidence,
)
from scrm_pipeline.analyses.propagation.portfolios import compare_portfolios
from scrm_pipeline.analyses.propagation.risk_tables import (
    distribution_table,
    score_table,
    tail_table,
)
from scrm_pipeline.analyses.propagation.settings import PropagationSettings
from scrm_pipeline.analyses.propagation.strategy_tables import PortfolioChoice
from scrm_pipeline.analyses.propagation.summary import summarise, topics
from scrm_pipeline.analyses.propagation.supplier_savings import with_supplier_savings
from scrm_pipeline.analyses.propagation.too_late import acting_after_event, too_late_warnings
from scrm_pipeline.analyses.propagation.unrelated import zone_warnings
from scrm_pipeline.analyses.propagation.utility import with_utilities
from scrm_pipeline.analyses.propagation.verification import verify
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.runtime import Result, Runtime, weakest
from scrm_pipeline.wording import counted, listed

__all__ = ["analyse", "check_inputs", "input_warnings", "summarise", "topics", "verify"]
REVISION = 2

_DISTRIBUTION_WORK = 4e8
_LEAST_SAMPLES = 50_000


def analyse(tables: Tables, settings: Settings, runtime: Runtime) -> Result:
    options, given = settings.of(PropagationSettings), build_network(tables, settings)
    network = observed(given, options.evidence)
    engine = make_engine(network, options)
    _require_possible_evidence(engine)
    found = with_utilities(engine, compare_portfolios(engine, runtime), runtime)
    choice = PortfolioChoice(
        network.strategies, found, options, acting_after_event(given, options.evidence)
    )
    results = {
        **_baseline_and_recommended(tables["risk_nodes"], engine, choice, runtime),
        "strategy_portfolios": choice.portfolio_table(),
        "strategy_ladder": choice.ladder_table(),
        "risk_edges": pd.DataFrame(network.edges, columns=["cause_id", "risk_id"]),
    }
    claims = {status for table in results.values() for status in set(table.get("status", ()))}
    warnings = tuple(_result_warnings(engine, choice, results))
    return Result(results, weakest(claims), warnings)


def _require_possible_evidence(engine: Engine) -> None:
    network = engine.network
    if network.evidence:
        scores = engine.model_for(network.baseline).scores(network.baseline)
        if not scores.fits_evidence[0]:
            raise AnalysisError(str(impossible(network.evidence, sampled=engine.exact is None)))


def _baseline_and_recommended(
    nodes: pd.DataFrame, engine: Engine, choice: PortfolioChoice, runtime: Runtime
) -> dict[str, pd.DataFrame]:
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
        scores = score_table(engine, portfolio)
        by_row[row] = with_supplier_savings(scores, nodes, engine, portfolio, runtime), curve, tail
    return {
        table: pd.concat(
            [by_row[row][place].assign(portfolio=name) for name, row in rows.items()],
            ignore_index=True,
        )
        for place, table in enumerate(("rnelpm_scores", "loss_distribution", "loss_tail"))
    }


def _result_warnings(engine: Engine, choice: PortfolioChoice, results: Tables) -> Iterator[str]:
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
    yield from too_late_warnings(engine.network, choice)
    baseline = results["rnelpm_scores"].query("portfolio == 'baseline'")
    yield from zone_warnings(engine.network, baseline, engine.settings)
    if found.against_evidence:
        yield f"Portfolios left out, as they rule out the evidence: {found.against_evidence:,}."
    if results["loss_tail"]["portfolio"].nunique() < 2:
        yield "The evidence is too rare to sample the distribution of loss, so that is left out."
