"""Each analysis in short: when it runs, what it reads and what is checked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from importlib import import_module
from typing import Literal, cast

import pandas as pd

from scrm_pipeline.data_contracts.table import Table, Tables
from scrm_pipeline.methods.base import Method
from scrm_pipeline.methods.scorecard.records import count_deliveries
from scrm_pipeline.settings import Settings

# The columns of a table that hold values, each with whether it does so in every row.
# None: the table is there, but what it holds is not known.
Filled = Mapping[str, bool] | None


@dataclass(frozen=True)
class Available:
    """What a project has on some date."""

    settings: Settings
    filled: Callable[[str], Filled]

    def has(self, table: str, column: str | None = None) -> bool:
        filled = self.filled(table)
        # What cannot be read counts as there: its analyses must fail, not be skipped.
        return filled is None or (column in filled if column else bool(filled))

    def has_throughout(self, table: str, column: str) -> bool:
        return (self.filled(table) or {}).get(column, False)


@dataclass(frozen=True)
class Needs:
    inputs: tuple[str, ...]  # read where they exist
    upstream: tuple[str, ...] = ()  # result tables of other analyses
    settings: tuple[str, ...] = ()  # beyond the analysis's own section


@dataclass(frozen=True)
class Analysis:
    name: str
    cadence: Literal["daily", "monthly"]
    trigger: str  # in words, for the message when it is skipped
    needs: Callable[[Available], Needs | None]  # None without the trigger
    checked: tuple[str, ...]  # the tables that show a `recomputed` check
    derived: Mapping[str, str] = field(default_factory=dict)  # table -> parent, if not the first
    kind: str = "numpy"
    per_item: bool = False  # one item can fail while the rest publish
    # What the date itself adds to the inputs, and so to the version.
    known_on: Callable[[Tables, Settings, date], Tables] = lambda tables, settings, as_of: {}

    @property
    def tables(self) -> tuple[Table, ...]:
        return import_module(f"scrm_pipeline.data_contracts.outputs.{self.name}").TABLES

    @property
    def method(self) -> Method:
        return cast(Method, import_module(f"scrm_pipeline.methods.{self.name}"))


_NETWORK = (
    "risk_nodes",
    "risk_probabilities",
    "risk_links",
    "risk_network",
    "strategies",
    "strategy_effects",
)
_SUPPLY = ("suppliers", "lanes", "prices")


def _screening(project: Available) -> Needs | None:
    return Needs(("risks",)) if project.has("risks") else None


def _propagation(project: Available) -> Needs | None:
    return Needs(_NETWORK) if project.has("risk_nodes") else None


def _scorecard(project: Available) -> Needs | None:
    if project.has("risk_nodes", "supplier_id"):
        return Needs(("deliveries", "risk_nodes"), upstream=("rnelpm_scores",))
    return Needs(("deliveries",)) if project.has("deliveries") else None


def _mitigation(project: Available) -> Needs | None:
    judgements = ("policy_assessments", "severity_scales", "impact_comparisons")
    return Needs(("measures", "policy_costs", *judgements)) if project.has("measures") else None


def _design(project: Available) -> Needs | None:
    if not project.has("suppliers", "fixed_cost"):
        return None
    from_deliveries = project.settings.design.reliability_source == "deliveries"
    upstream = ("supplier_scores",) if from_deliveries else ()
    if project.has("suppliers", "failure_risk_id"):
        return Needs((*_SUPPLY, "demand", *_NETWORK), upstream, ("propagation.occurred_states",))
    return Needs((*_SUPPLY, "demand"), upstream)


def _allowed_suppliers(project: Available) -> tuple[str, ...]:
    return () if project.settings.procurement.design_confidence is None else ("network_suppliers",)


def _procurement(project: Available) -> Needs | None:
    if not (project.has("prices") and project.has("demand")):
        return None
    return Needs((*_SUPPLY, "demand"), _allowed_suppliers(project))


def _shift(project: Available) -> Needs | None:
    # In a notebook, results can be at hand without the inputs that they came from.
    scored = _scorecard(project) is not None or project.has("supplier_scores")
    planned = _procurement(project) is not None or project.has("procurement_plans")
    if not (scored or project.has("suppliers", "risk_score")):
        return None
    if not (project.has("orders") or planned):
        return None
    source = project.settings.shift.risk_source
    given = source == "given" if source else project.has_throughout("suppliers", "risk_score")
    upstream = (
        *(() if project.has("orders") else ("procurement_plans", "procurement_summary")),
        *(("supplier_scores",) if scored and not given else ()),
        *_allowed_suppliers(project),
    )
    return Needs((*_SUPPLY, "orders"), upstream, ("procurement",))


def _known_deliveries(tables: Tables, settings: Settings, as_of: date) -> dict[str, pd.DataFrame]:
    if "deliveries" not in tables:
        return {}
    records, _ = count_deliveries(tables["deliveries"], as_of, settings.scorecard.grace_days)
    return {"known_deliveries": records.reset_index()}


# In the order in which they can run.
ANALYSES: dict[str, Analysis] = {
    analysis.name: analysis
    for analysis in (
        Analysis(
            "screening",
            "daily",
            "a risks table",
            _screening,
            checked=("normalised_impacts", "stopping_decision"),
            derived={"stopping_decision": "stopping_curve"},
        ),
        Analysis(
            "propagation",
            "daily",
            "a risk_nodes table",
            _propagation,
            checked=("rnelpm_scores", "strategy_portfolios"),
            derived={"strategy_ladder": "strategy_portfolios"},
            kind="pgmpy",
        ),
        Analysis(
            "scorecard",
            "daily",
            "deliveries, or a supplier_id in risk_nodes",
            _scorecard,
            checked=("supplier_scores",),
            kind="scipy",
            known_on=_known_deliveries,
        ),
        Analysis(
            "mitigation",
            "monthly",
            "a measures table",
            _mitigation,
            checked=("mitigation_policies",),
        ),
        Analysis(
            "design",
            "monthly",
            "a fixed_cost in suppliers",
            _design,
            checked=("network_designs",),
            kind="highs",
            per_item=True,
        ),
        Analysis(
            "procurement",
            "monthly",
            "prices and demand",
            _procurement,
            checked=("procurement_plans",),
            kind="highs",
            per_item=True,
        ),
        Analysis(
            "shift",
            "daily",
            "a supplier risk score, and orders or a plan",
            _shift,
            checked=("shifted_plans",),
            kind="highs",
            per_item=True,
        ),
    )
}


def publisher_of(table: str) -> Analysis:
    return next(a for a in ANALYSES.values() if any(t.name == table for t in a.tables))
