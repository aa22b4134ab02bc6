"""Recomputing the published figures.

Sums and limits are checked for every event. A few events are also solved again from nothing, with
every balance in the model.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

from scrm_pipeline.analyses.stress.chain import Chain, build_chain
from scrm_pipeline.analyses.stress.events import Event, all_events, what_is_left
from scrm_pipeline.analyses.stress.inputs import chain_tables
from scrm_pipeline.analyses.stress.phases import FacilityOutage, felt_in, undisturbed, unrolled
from scrm_pipeline.analyses.stress.program import (
    NONE,
    ChainProgram,
    independent_parts,
    pooled,
    whole_program,
)
from scrm_pipeline.analyses.stress.settings import StressSettings
from scrm_pipeline.analyses.stress.solver import limits
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.comparisons import differs, exceeds, mismatches
from scrm_pipeline.maths.runtime import Runtime

_EVENT = ["event_id"]
_SALE = ["item", "site_id"]
_PRECISION = 1e-6  # of all the margin at stake in an event
_MOST_ARCS = 2_000  # a larger chain is pooled after all, or the check would outlast the analysis
_SECONDS = 900


def verify(given: Tables, settings: Settings, runtime: Runtime, results: Tables) -> list[Problem]:
    tables = chain_tables(given)
    chain = build_chain(tables, settings.period_days)
    own = settings.of(StressSettings)
    problems = [*_sums(chain, results), *_buffers(chain, results, own)]
    return problems or list(_solved_again(chain, tables, own.timing, runtime, results))


def _sums(chain: Chain, results: Tables) -> Iterator[Problem]:
    events, summary = results["stress_events"], results["stress_summary"]
    products = results["stress_products"].astype(dict.fromkeys(_SALE, "str"))
    products = products.merge(chain.sales[[*_SALE, "margin", "rate"]], how="left")
    margins = products["lost_quantity"] * products["margin"]
    yield from mismatches("stress_products", products, _EVENT + _SALE, "loss", margins)
    days = events.set_index("event_id")["days"].reindex(products["event_id"])
    most = products["rate"] * days.to_numpy()
    within = products["lost_quantity"].clip(upper=most * (1 + _PRECISION))
    yield from mismatches("stress_products", products, _EVENT + _SALE, "lost_quantity", within)

    summed = events["event_id"].map(products.groupby("event_id")["loss"].sum()).astype(float)
    loss = summed.fillna(0).where(events["days"].notna())
    survived = ~(events["survives_days"] < events["days"]) & events["days"].notna()
    expected = events["frequency"] * loss
    for column, values in (
        ("loss", loss.mask(survived, 0)),
        ("expected_loss", expected),
        ("exposure_index", loss / (loss.max() or 1)),
    ):
        yield from mismatches("stress_events", events, _EVENT, column, values, 1e-6)
    after = (events["frequency"] * events["loss_after"]).sum(min_count=1)
    spend = results["stress_buffers"]["cost"].sum() if pd.notna(after) else np.nan
    for column, value in (
        ("expected_loss", expected.sum(min_count=1)),
        ("expected_loss_after", after),
        ("buffer_cost", spend),
        ("total_cost", spend + after),
    ):
        yield from mismatches("stress_summary", summary, ["status"], column, value, 1e-6)
    for suffix in ("", "_after"):
        floor = summary[[f"expected_loss{suffix}", f"value_at_risk{suffix}"]].max(axis=1).item()
        if exceeds(floor, summary[f"cvar{suffix}"].item()):
            message = "The CVaR is below the expected loss or the value at risk."
            yield Problem("stress_summary", message, column=f"cvar{suffix}")


def _added(chain: Chain, buffers: pd.DataFrame) -> pd.DataFrame:
    """A row for each reserve, with what is bought of it and what that must cost."""
    stock = chain.stock.assign(kind="stock", facility_id=chain.stock["site_id"])
    backups = chain.backups.assign(kind="backup", facility_id=chain.backups["supplier_id"])
    key = ["kind", "facility_id", "item"]
    rows = pd.concat([stock[[*key, "holding_cost", "max_extra"]], backups[[*key, "cost"]]])
    bought = buffers.astype(dict.fromkeys(key, "str"))
    rows = rows.merge(bought, "left", key, suffixes=("_due", ""))
    taken = rows["quantity"].notna()
    rows["added"] = rows["quantity"].fillna(0).where(rows["kind"] == "stock", taken.astype(float))
    due = rows["added"] * rows["holding_cost"].fillna(rows["cost_due"])
    return rows.assign(cost_due=due, taken=taken)


def _buffers(chain: Chain, results: Tables, settings: StressSettings) -> Iterator[Problem]:
    buffers, frontier = results["stress_buffers"], results["stress_frontier"]
    rows = _added(chain, buffers).query("taken")
    if len(rows) != len(buffers):
        yield Problem("stress_buffers", "A buffer is not among those on offer.")
    key = ["facility_id", "item"]
    yield from mismatches("stress_buffers", rows, key, "cost", rows["cost_due"])
    allowed = np.fmin(rows["quantity"], rows["max_extra"])
    yield from mismatches("stress_buffers", rows, key, "quantity", allowed)
    if settings.budget is not None and exceeds(buffers["cost"].sum(), settings.budget):
        yield Problem("stress_buffers", "The buffers cost more than the budget.")
    summary, chosen = results["stress_summary"], frontier.query("chosen")
    for column in ("buffer_cost", "total_cost", "gap"):
        advised = chosen[column].item() if len(chosen) == 1 else np.nan
        yield from mismatches("stress_summary", summary, ["status"], column, advised, 1e-6)
    if any(map(exceeds, frontier["buffer_cost"], frontier["budget"])):
        yield Problem("stress_frontier", "A choice costs more than its budget.")
    if any(map(exceeds, frontier["total_cost"].iloc[1:], frontier["total_cost"])):
        yield Problem("stress_frontier", "A larger budget has a higher total cost.")


@dataclass(frozen=True)
class _Claim:
    table: str
    column: str
    value: float
    event: Event
    reserves: np.ndarray


def _solved_again(
    chain: Chain, tables: Tables, timing: str, runtime: Runtime, results: Tables
) -> Iterator[Problem]:
    rows, today = results["stress_events"], chain.reserves_today
    buffered = today + _added(chain, results["stress_buffers"])["added"].to_numpy()
    events = {
        event.name: event for event in all_events(tables, chain.facilities, pd.Series(), timing)
    }
    claims = []
    for row in rows.iloc[sorted({0, int((rows["loss"] > 0).sum()) // 2})].itertuples():
        for column, reserves in (
            ("survives_days", today),
            ("loss", today),
            ("loss_after", buffered),
        ):
            value = getattr(row, column)
            if column == "survives_days" or pd.notna(value):
                claims.append(
                    _Claim("stress_events", column, value, events[row.event_id], reserves)
                )
    for together in what_is_left(tables, chain.facilities, runtime.as_of)[-1:]:
        for column in ("days_left", "loss_to_come")[: 1 if np.isnan(together.days) else 2]:
            value = results["stress_summary"][column].item()
            claims.append(_Claim("stress_summary", column, value, together, today))

    parts = independent_parts(
        whole_program(chain if len(chain.arcs) <= _MOST_ARCS else pooled(chain))
    )
    found = runtime.pool.map(_recompute, [(claim, parts) for claim in claims], _SECONDS)
    at_stake = float(chain.sales["rate"] @ chain.sales["margin"])
    for claim, value in zip(claims, found, strict=True):
        if "days" in claim.column:  # compared as 1 / days, which is what the solver rounds
            paces = 1 / (np.nan_to_num([claim.value, value], nan=np.inf, posinf=np.inf) + 1e-3)
            wrong = differs(paces[0], paces[1], relative=1e-4, absolute=_PRECISION)
        else:
            wrong = differs(claim.value, value, absolute=_PRECISION * at_stake * claim.event.days)
        if wrong:
            message = f"For {claim.event.name}, it is {claim.value} but works out as {value}."
            yield Problem(claim.table, message, column=claim.column)


def _recompute(task: tuple[_Claim, list[ChainProgram]]) -> float:
    claim, parts = task
    event, reserves = claim.event, claim.reserves
    if "days" in claim.column:
        return min(_survival(part, event.peak, reserves[part.reserves]) for part in parts)
    loss = sum(
        _loss(part, event.course, reserves[part.reserves])
        - _loss(part, undisturbed(event.days), reserves[part.reserves])
        for part in parts
        if np.isin(event.peak.facilities, part.facilities).any() and event.days
    )
    return max(loss, 0.0)


def _bounds(
    part: ChainProgram, outage: FacilityOutage, reserves: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    lower, upper = limits(part, outage)
    backups = part.backup != NONE
    upper[backups] *= reserves[part.backup[backups]]
    return lower, upper


def _least(
    cost: np.ndarray, matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray
) -> float:
    """Infinite if the balances cannot be met."""
    bounds = np.column_stack([np.zeros(len(upper)), upper])
    unit = cost.max() or 1
    options = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
    answer = linprog(cost / unit, -matrix, -lower, bounds=bounds, options=options)
    return answer.fun * unit if answer.success else np.inf


def _loss(part: ChainProgram, outage: FacilityOutage, reserves: np.ndarray) -> float:
    if len((outage := felt_in(part, outage)).ends) > 1:
        part, outage = unrolled(part, outage)
    lower, upper = _bounds(part, outage, reserves)
    lower -= part.stock @ reserves / outage.days
    return outage.days * _least(part.margin, part.matrix, lower, upper)


def _survival(part: ChainProgram, outage: FacilityOutage, reserves: np.ndarray) -> float:
    lower, upper = _bounds(part, outage, reserves)
    upper[part.sale != NONE] = 0
    matrix = sparse.hstack([part.matrix, (part.stock @ reserves)[:, None]], format="csr")
    pace = _least(np.append(np.zeros(len(upper)), 1), matrix, lower, np.append(upper, np.inf))
    return 1 / pace if pace > 0 else np.inf
