"""From the register to the screening tables."""

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.screening.budgets import compare_budgets
from scrm_pipeline.analyses.screening.register import (
    check_inputs,
    in_order,
    input_warnings,
    normalise,
    order_warnings,
)
from scrm_pipeline.analyses.screening.settings import ScreeningSettings
from scrm_pipeline.analyses.screening.stopping import Curves, effort
from scrm_pipeline.analyses.screening.studies import order_study, sensitivity
from scrm_pipeline.analyses.screening.summary import summarise, topics
from scrm_pipeline.analyses.screening.verification import verify
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.runtime import Result, Runtime
from scrm_pipeline.maths.zones import ZONES, zone_index

__all__ = ["analyse", "check_inputs", "input_warnings", "summarise", "topics", "verify"]
REVISION = 2


def analyse(tables: Tables, settings: Settings, runtime: Runtime) -> Result:
    options = settings.of(ScreeningSettings)
    risks = normalise(in_order(tables["risks"], options))
    count = len(risks)
    practice = options.current_practice and min(options.current_practice, count)
    shares = risks["normalised_impact"].to_numpy()
    costs = options.information_cost * effort(count, options.cost_exponent)
    curves = Curves.of(shares[np.newaxis], costs)
    stop = int(curves.stop[0])
    risks = risks.assign(investigate=risks["position"] <= stop, zone=_zones(risks, options))
    expected_impacts = risks["expected_impact"].to_numpy()
    results = {
        "normalised_impacts": risks,
        "stopping_curve": _curve(curves, count),
        "stopping_decision": _decision(curves, practice),
        "stopping_sensitivity": sensitivity(shares, practice),
        "stopping_order_study": order_study(
            shares, costs, practice, options.shuffles, options.seed
        ),
        "screening_budgets": compare_budgets(expected_impacts, costs, stop, options),
        "screening_zones": _zone_borders(risks["zone"], options),
    }
    return Result(results, warnings=tuple(order_warnings(risks)))


def _curve(curves: Curves, count: int) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "investigated": np.arange(count + 1),
            "entropy": curves.uncertainty[0] * np.log(count),
            "objective": curves.objective[0],
        }
    )


def _decision(curves: Curves, practice: int | None) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "investigated": curves.stop,
            "objective": curves.objective[0, curves.stop],
            "hindsight_investigated": curves.objective.argmin(axis=1),
            "practice_investigated": practice,
            "gap_practice": np.nan,
        }
        | {f"gap_{rule}": gap for rule, gap in curves.gaps(practice).items()}
    )


def _zones(risks: pd.DataFrame, options: ScreeningSettings) -> np.ndarray | None:
    if options.zone_limits is None or risks["expected_impact"].isna().any():
        return None
    places = zone_index(
        risks["probability"].to_numpy(),
        risks["impact"].to_numpy(),
        options.zone_limits,
        options.max_loss,
        options.utility_exponent,
    )
    return np.array(ZONES, dtype=object)[places]


def _zone_borders(zones: pd.Series, options: ScreeningSettings) -> pd.DataFrame:
    if options.zone_limits is None or zones.isna().all():
        return pd.DataFrame()
    return pd.DataFrame(
        {
            "zone": ZONES,
            "zone_limit": [*options.zone_limits, np.nan],
            "max_loss": options.max_loss,
            "utility_exponent": options.utility_exponent,
            "risks": zones.value_counts().reindex(ZONES, fill_value=0).to_numpy(),
        }
    )
