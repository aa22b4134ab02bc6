"""How losses spread through a network of risks, and which strategies to fund."""

import pandas as pd

from scrm_pipeline.analyses.declaration import Analysis, Available, Needs
from scrm_pipeline.analyses.propagation.settings import PropagationSettings
from scrm_pipeline.analyses.propagation.tables import TABLES
from scrm_pipeline.data_contracts.headlines import Measure, largest, total

NETWORK_TABLES = (
    "risk_nodes",
    "risk_probabilities",
    "risk_links",
    "risk_network",
    "strategies",
    "strategy_effects",
)


def needs(project: Available) -> Needs | None:
    return Needs(NETWORK_TABLES) if project.has("risk_nodes") else None


def _baseline(measure: Measure) -> Measure:
    return lambda frame: measure(frame[frame["portfolio"] == "baseline"])


def _expected_loss(frame: pd.DataFrame) -> float:
    return (frame["probability"] * frame["loss"]).sum()


ANALYSIS = Analysis(
    __name__,
    PropagationSettings,
    TABLES,
    needs,
    trigger="a risk_nodes table",
    cadence="daily",
    checked=("rnelpm_scores", "strategy_portfolios"),
    derived={"strategy_ladder": "strategy_portfolios"},
    kind="pgmpy",
    shown_with=("normalised_impacts", "screening_zones"),
    headlines={
        "rnelpm_scores": ("expected_loss", _baseline(_expected_loss)),
        "strategy_portfolios": (
            "recommended_expected_loss",
            total("expected_loss", recommended=True),
        ),
        "strategy_ladder": ("recommended_cost", total("from_budget", recommended=True)),
        "loss_distribution": ("largest_loss", _baseline(largest("loss"))),
        "loss_tail": ("cvar", _baseline(largest("cvar"))),
    },
)
