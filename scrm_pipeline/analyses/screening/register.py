"""The risk register made whole: ids, filled-in values, shares and Pareto classes."""

from collections import Counter

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.screening.settings import ScreeningSettings
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables
from scrm_pipeline.maths.fronts import is_below, rounded
from scrm_pipeline.wording import counted, percent

MAX_RISKS = 1_000_000
_MAX_VALUE = 1e25  # keeps products, sums and powers finite
_VALUES = ("probability", "impact")
_PARETO_LIMITS = (0.8, 0.95)


def check_inputs(tables: Tables, settings: Settings) -> list[Problem]:
    risks = tables["risks"]
    if len(risks) > MAX_RISKS:
        message = f"{len(risks):,} risks are more than the limit of {MAX_RISKS:,}."
        return [Problem("risks", message, "Split the register into several projects.")]
    return [
        Problem("risks", f"{value:g} is too large to be meant.", "Correct it.", row, column)
        for column in _VALUES
        for row, value in risks.loc[risks[column] > _MAX_VALUE, [SOURCE_ROW, column]].itertuples(
            index=False
        )
    ]


def in_order(risks: pd.DataFrame, options: ScreeningSettings) -> pd.DataFrame:
    """The register in the order of investigation, with an id for each risk."""
    risks = risks.assign(risk_id=_complete_ids(risks))
    if options.order == "rows":
        return risks
    probability, impact = (risks[name].fillna(risks[name].mean()).fillna(1) for name in _VALUES)
    # Of equal risks the more severe comes first, and then the name decides, never the row.
    keys = risks[["name", "risk_id"]].assign(
        size=-rounded((probability * impact).to_numpy()), impact=-impact
    )
    order = keys.sort_values(["size", "impact", "name", "risk_id"]).index
    return risks.loc[order].reset_index(drop=True)


def normalise(risks: pd.DataFrame) -> pd.DataFrame:
    """Each risk of `in_order` with its values filled in, and its share of the expected impact."""
    probability, impact = (risks[name].fillna(risks[name].mean()) for name in _VALUES)
    # Shares are free of scale, so any constant can stand in for a wholly unknown column.
    size = (probability.fillna(1) * impact.fillna(1)).to_numpy()
    shares = size / size.sum() if size.any() else np.full(len(size), 1 / len(size))
    given = risks["probability"].notna() + 2 * risks["impact"].notna()
    return pd.DataFrame(
        {
            "risk_id": risks["risk_id"],
            "name": risks["name"],
            "position": np.arange(1, len(risks) + 1),
            "known": np.array(["neither", "probability", "impact", "both"], dtype=object)[given],
            "probability": probability,
            "impact": impact,
            "expected_impact": probability * impact,
            "normalised_impact": shares,
            "pareto_class": np.where(size > 0, _pareto_classes(shares), "C"),
        }
    )


def _complete_ids(risks: pd.DataFrame) -> list[str]:
    """A risk without an id goes by its name, which survives sorting and new rows."""
    ids = risks["risk_id"].tolist()
    names = risks["name"].tolist()
    blanks = np.flatnonzero(risks["risk_id"].isna()).tolist()
    taken = set(risks["risk_id"].dropna().tolist())
    copies: Counter[str] = Counter()
    for index in blanks:
        name = candidate = names[index]
        while candidate in taken:
            copies[name] += 1
            candidate = f"{name} ({copies[name] + 1})"
        taken.add(candidate)
        ids[index] = candidate
    return ids


def _pareto_classes(shares: np.ndarray) -> np.ndarray:
    order = np.argsort(-shares, kind="stable")
    ahead = np.empty_like(shares)
    ahead[order] = np.cumsum(shares[order]) - shares[order]
    # The margin closes a class that reaches its limit exactly, whatever the rounding.
    return np.array(["A", "B", "C"])[np.searchsorted(_PARETO_LIMITS, ahead + 1e-10)]


def order_warnings(risks: pd.DataFrame) -> list[str]:
    """Whether the order has a larger risk left out than one that is taken, or than the first."""
    taken = risks[risks["investigate"]]
    reached = taken if len(taken) else risks.head(1)
    smallest = reached.loc[reached["normalised_impact"].idxmin()]
    larger = is_below(smallest["normalised_impact"], risks["normalised_impact"].to_numpy())
    left = risks[larger & ~risks["investigate"]]
    if left.empty:
        return []
    left = left.sort_values("normalised_impact", ascending=False, kind="stable")
    top = left.iloc[0]
    others = f", and {counted(len(left) - 1, 'other')}" if len(left) > 1 else ""
    return [
        f"In row order, the rule {'takes' if len(taken) else 'stops at'} {smallest['name']} "
        f"({percent(smallest['normalised_impact'])} of the expected impact) and leaves out the "
        f"larger {top['name']} ({percent(top['normalised_impact'])}){others}. Unless the rows are "
        'in the order in which you must investigate, set order = "expected_impact" under '
        "[screening]."
    ]


def input_warnings(tables: Tables, settings: Settings) -> list[str]:
    risks, options = tables["risks"], settings.of(ScreeningSettings)
    warnings = [
        f"No risk has a known {name}, so all are taken as equal in it. Zones and the budget "
        "comparison need at least one."
        for name in _VALUES
        if risks[name].isna().all()
    ]
    probability = risks["probability"]
    fractions = probability.between(0, 1, inclusive="neither").sum()
    if fractions and probability.max() > 1:
        warnings.append(
            f"The register has {counted(fractions, 'probability', 'probabilities')} below 1 and "
            f"others up to {probability.max():g}. Check that it does not mix fractions with "
            "ratings or percentages."
        )
    if (options.current_practice or 0) > len(risks):
        warnings.append(
            f"current_practice is {options.current_practice:,}, but the register has "
            f"{counted(len(risks), 'risk')}: it is taken to mean all."
        )
    if options.budget and not options.treatment_cost:
        warnings.append(
            "treatment_cost is 0, so the budget comparison treats risks for nothing. Set it, in "
            "the unit of budget and information_cost."
        )
    return warnings
