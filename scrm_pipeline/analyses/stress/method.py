"""Solves every event with today's stock, counts down the live ones, and advises on buffers."""

from typing import Any

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.stress import results
from scrm_pipeline.analyses.stress.buffers import GAP, advise, offer_of
from scrm_pipeline.analyses.stress.chain import Chain, build_chain
from scrm_pipeline.analyses.stress.changes import topics
from scrm_pipeline.analyses.stress.checks import check_inputs
from scrm_pipeline.analyses.stress.events import (
    MOST_PHASES,
    Event,
    all_events,
    event_frequencies,
    what_is_left,
)
from scrm_pipeline.analyses.stress.impacts import impacts_of
from scrm_pipeline.analyses.stress.input_warnings import input_warnings
from scrm_pipeline.analyses.stress.inputs import chain_tables
from scrm_pipeline.analyses.stress.memory import Frontier
from scrm_pipeline.analyses.stress.phases import undisturbed
from scrm_pipeline.analyses.stress.settings import StressSettings
from scrm_pipeline.analyses.stress.solver import OutageSolver
from scrm_pipeline.analyses.stress.structure import links
from scrm_pipeline.analyses.stress.summary import summarise
from scrm_pipeline.analyses.stress.sweep import OutagePiece, Sweeper
from scrm_pipeline.analyses.stress.tables import STRESS_SUMMARY
from scrm_pipeline.analyses.stress.tail import period_tail
from scrm_pipeline.analyses.stress.verification import verify
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.runtime import Result, Runtime
from scrm_pipeline.wording import amount, counted, listed, percent

__all__ = ["analyse", "check_inputs", "input_warnings", "summarise", "topics", "verify"]
REVISION = 1

_NOTABLE_RISE = 1e-3


def analyse(given: Tables, settings: Settings, runtime: Runtime) -> Result:
    tables, own = chain_tables(given), settings.of(StressSettings)
    chain = build_chain(tables, settings.period_days)
    frequencies = event_frequencies(tables["events"], given.get("rnelpm_scores"))
    events = all_events(tables, chain.facilities, frequencies, own.timing)
    sweeper = Sweeper(chain, runtime)
    runtime.progress(f"Solving {counted(len(events), 'outage')}.")
    impacts = impacts_of(events, chain, sweeper)
    rows = results.event_rows(events, impacts, chain, tables).assign(loss_after=np.nan)
    rest = what_is_left(tables, chain.facilities, runtime.as_of)
    rows, countdown = _count_down(rows, rest, chain, sweeper)
    summary: dict[str, Any] = dict.fromkeys(STRESS_SUMMARY.column_names) | countdown
    summary.update(status="skipped", confidence=own.confidence, period_days=settings.period_days)
    frames = {"stress_buffers": pd.DataFrame(), "stress_frontier": pd.DataFrame()}
    warnings = _standing_shortage(chain, sweeper, settings.period_days) + _left_out(rows)
    if own.timing == "average":
        warnings += _understated(rows, tables, chain, sweeper)
    warnings += _lengthened([*events, *rest])
    warnings += _under_evidence(tables["events"], given.get("rnelpm_scores"))

    expected = rows["expected_loss"].notna()
    if expected.any():
        summary |= _period(rows[expected], "", own)
    if expected.any() and own.buffers and offer_of(chain).most.any():
        frontier = advise([events[n] for n in np.flatnonzero(expected)], chain, sweeper, own)
        rows.loc[expected, "loss_after"] = frontier.losses
        summary |= _period(rows[expected], "_after", own) | _advice(frontier)
        frames["stress_buffers"] = results.buffer_rows(frontier, chain)
        frames["stress_frontier"] = results.frontier_rows(frontier)
        warnings += _unproved(summary)
    frames |= {
        "stress_events": results.worst_first(rows),
        "stress_products": results.product_rows(events, impacts, chain),
        "stress_summary": pd.DataFrame([summary]),
        "stress_links": links(chain),
    }
    status = "optimal" if summary["status"] == "skipped" else summary["status"]
    return Result(frames, status, tuple(warnings))


def _count_down(
    rows: pd.DataFrame, rest: list[Event], chain: Chain, sweeper: Sweeper
) -> tuple[pd.DataFrame, dict[str, float]]:
    """The rows with their columns on live events, and the summary's."""
    if not rest:
        empty = dict.fromkeys(("days_to_go", "days_left", "loss_to_come"), np.nan)
        return rows.assign(live=False, **empty), {"live_events": 0}
    *impacts, together = impacts_of(rest, chain, sweeper)
    live = pd.DataFrame(
        {
            "days_to_go": [event.days for event in rest[:-1]],
            "days_left": together.shown_days,
            "loss_to_come": [impact.loss for impact in impacts],
        },
        [event.name for event in rest[:-1]],
    )
    return rows.join(live, on="event_id").assign(live=rows["event_id"].isin(live.index)), {
        "live_events": len(live),
        "days_to_go": rest[-1].days,
        "days_left": together.shown_days,
        "loss_to_come": together.loss,
    }


def _period(rows: pd.DataFrame, suffix: str, settings: StressSettings) -> dict[str, float]:
    loss, frequency = rows[f"loss{suffix}"].to_numpy(), rows["frequency"].to_numpy()
    at_risk, cvar = period_tail(loss, frequency, settings.confidence)
    figures = {"expected_loss": float(frequency @ loss), "value_at_risk": at_risk, "cvar": cvar}
    return {name + suffix: figure for name, figure in figures.items()}


def _advice(frontier: Frontier) -> dict[str, Any]:
    cost, loss, gap = (
        float(column[frontier.chosen][0])
        for column in (frontier.cost, frontier.expected_loss, frontier.gap)
    )
    status = "optimal" if gap <= GAP else "time_limit" if frontier.convex else "unproved"
    return {"buffer_cost": cost, "total_cost": cost + loss, "gap": gap, "status": status}


def _unproved(summary: dict[str, Any]) -> list[str]:
    advice = {
        "time_limit": "To close it, raise stress.time_limit, or stress.refresh_time_limit if "
        "they were chosen before.",
        "unproved": "No closer bound is known while the chain cannot keep up with sales.",
    }.get(summary["status"])
    gap = f"The buffers are not proved best: their gap is {percent(summary['gap'])}."
    return [f"{gap} {advice}"] if advice else []


def _standing_shortage(chain: Chain, sweeper: Sweeper, period_days: float) -> list[str]:
    short = np.flatnonzero(np.isfinite(sweeper.lasts)).tolist()
    if not short:
        return []
    pieces = [OutagePiece(part, undisturbed(period_days)) for part in short]
    losses = sweeper.ask(OutageSolver.loss, pieces, 0 * chain.reserves_today)
    items = dict.fromkeys(chain.sales["item"].iloc[[s for loss in losses for s in loss.unsold]])
    lost = amount(sum(loss.amount for loss in losses))
    which = f", and then it loses {lost} a period on {listed(items)}" if items else ""
    return [
        "Even undisturbed, the chain cannot keep up with sales: its stock lasts "
        f"{amount(sweeper.lasts.min())} days{which}. Losses count only what an event adds to that. "
        f"Check that capacities and sales are for {period_days:g} days (period_days)."
    ]


def _understated(rows: pd.DataFrame, tables: Tables, chain: Chain, sweeper: Sweeper) -> list[str]:
    """An average lets what a facility makes after it is back serve the sales of earlier days."""
    events = all_events(tables, chain.facilities, pd.Series(), "day_by_day")
    phased = [event for event in events if len(event.course.ends) > 1]
    average = dict(zip(rows["event_id"], rows["loss"], strict=True))
    worse = [
        (event, impact.loss)
        for event, impact in zip(phased, impacts_of(phased, chain, sweeper), strict=True)
        if impact.loss > average[event.name] * (1 + _NOTABLE_RISE)
    ]
    worse.sort(key=lambda pair: average[pair[0].name] - pair[1])
    figures = [
        f"{event.name} ({'up to ' * event.lengthened}{amount(loss)}, not "
        f"{amount(average[event.name])})"
        for event, loss in worse
    ]
    if not figures:
        return []
    return [
        f"Day by day, more is lost than is shown for {listed(figures, 4)}, whose facilities come "
        "back on different days. To count that in every figure and in the buffers, set timing = "
        '"day_by_day" under [stress].'
    ]


def _lengthened(events: list[Event]) -> list[str]:
    if not (names := dict.fromkeys(event.name for event in events if event.lengthened)):
        return []
    return [
        f"The loss may be too high for {listed(names)}: facilities come back on more than "
        f"{MOST_PHASES} different days, so some are taken to stay down until the next of those."
    ]


def _under_evidence(events: pd.DataFrame, scores: pd.DataFrame | None) -> list[str]:
    names = events["event_id"][events["risk_id"].notna()].unique()
    if scores is None or not len(names) or not scores["observed"].any():
        return []
    return [
        f"The frequency of {listed(names)} is a probability given the evidence on "
        f"{listed(scores['risk_id'][scores['observed']].unique())}. The expected loss and the "
        "buffers take every period to be like this one, so do not buy lasting buffers on them."
    ]


def _left_out(rows: pd.DataFrame) -> list[str]:
    unweighed = rows[(rows["loss"] > 0) & rows["frequency"].isna() & ~rows["live"]]
    if unweighed.empty or rows["expected_loss"].isna().all():
        return []
    names = listed(unweighed.sort_values("loss", ascending=False)["event_id"])
    return [f"Left out of the expected loss and the buffers, for lack of a frequency: {names}."]
