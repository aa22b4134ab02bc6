"""How much the decision owes to the cost settings, and to the order of the register."""

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.screening.stopping import (
    Curves,
    effort,
    first_rise,
    gap,
    information_gains,
    rule_stops,
    uncertainty_left,
)
from scrm_pipeline.analyses.screening.tables import GAP_BANDS

_INFORMATION_COSTS = np.arange(1, 101) * 128 / 10_000
_COST_EXPONENTS = np.arange(1, 41) / 10
_STUDY_CELLS = 10_000_000  # orders x risks: bounds the study's time
_BATCH_CELLS = 30_000  # stays in the processor's cache


def sensitivity(shares: np.ndarray, practice: int | None) -> pd.DataFrame:
    gains = information_gains(shares)
    uncertainty = uncertainty_left(gains)
    slices = [_vary_cost(gains, uncertainty, exponent, practice) for exponent in _COST_EXPONENTS]
    return pd.DataFrame({name: np.concatenate([s[name] for s in slices]) for name in slices[0]})


def _vary_cost(
    gains: np.ndarray, uncertainty: np.ndarray, exponent: float, practice: int | None
) -> dict[str, np.ndarray]:
    spent = effort(len(gains), exponent)
    stops, hindsights = _stops_by_cost(gains, uncertainty, spent)

    def objective(known: np.ndarray | int) -> np.ndarray:
        return uncertainty[known] + _INFORMATION_COSTS * spent[known]

    return {
        "information_cost": _INFORMATION_COSTS,
        "cost_exponent": np.full(len(stops), exponent),
        "investigated": stops,
        "hindsight_investigated": hindsights,
        "gap_practice": np.full(len(stops), np.nan),
    } | {
        f"gap_{rule}": gap(objective(known), objective(hindsights))
        for rule, known in rule_stops(stops, len(gains), practice).items()
    }


def _stops_by_cost(gains: np.ndarray, uncertainty: np.ndarray, spent: np.ndarray) -> np.ndarray:
    """Where the rule and hindsight stop. A higher cost never moves either one further on."""
    steps = np.diff(spent)
    stop = hindsight = len(gains)
    found = []
    for cost in _INFORMATION_COSTS:
        stop = int(first_rise(gains[: stop + 1], cost * steps[: stop + 1]))
        hindsight = int(np.argmin(uncertainty[: hindsight + 1] + cost * spent[: hindsight + 1]))
        found.append((stop, hindsight))
    return np.array(found).T


def order_study(
    shares: np.ndarray, costs: np.ndarray, practice: int | None, shuffles: int, seed: int
) -> pd.DataFrame:
    shuffles = min(shuffles, _STUDY_CELLS // len(shares))
    if not shuffles:
        return pd.DataFrame()
    random = np.random.default_rng(seed)
    batch = max(1, _BATCH_CELLS // len(shares))
    batches = []
    for done in range(0, shuffles, batch):
        orders = np.tile(shares, (min(batch, shuffles - done), 1))
        batches.append(Curves.of(random.permuted(orders, axis=1, out=orders), costs).gaps(practice))
    return pd.DataFrame(
        _describe(rule, np.concatenate([gaps[rule] for gaps in batches])) for rule in batches[0]
    )


def _describe(rule: str, gaps: np.ndarray) -> dict[str, object]:
    return {
        "rule": rule,
        "shuffles": len(gaps),
        "mean_gap": gaps.mean(),
        "worst_gap": gaps.max(),
        "share_optimal": np.mean(gaps == 0),
        **{column: np.mean(gaps <= limit) for column, limit in GAP_BANDS.items()},
    }
