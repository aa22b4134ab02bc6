"""The advice on extra stock and backup sources, and the frontier of spend against loss."""

import time
from collections.abc import Sequence

import numpy as np

from scrm_pipeline.analyses.stress.chain import Chain
from scrm_pipeline.analyses.stress.cuts import Offer
from scrm_pipeline.analyses.stress.events import Event
from scrm_pipeline.analyses.stress.memory import Frontier, Memory
from scrm_pipeline.analyses.stress.search import Search
from scrm_pipeline.analyses.stress.settings import StressSettings
from scrm_pipeline.analyses.stress.sweep import Sweeper

GAP, _FRONTIER_GAP = 1e-3, 1e-2
_EXACT_GAP, _EXACT_UP_TO = 1e-7, 20_000  # columns over all pieces; so few are quickly solved
_FRONTIER_SHARES = (0.5, 0.25, 0.75, 0.1)  # of the best spend, the most telling first
_ADVICE_SHARE = 0.8  # of the time; the frontier gets what is left


def offer_of(chain: Chain) -> Offer:
    stock, backups = chain.stock, chain.backups
    most = stock["max_extra"].fillna(np.inf).where(stock["holding_cost"].notna(), 0)
    return Offer(
        np.concatenate([stock["holding_cost"].fillna(0), backups["cost"]]),
        np.concatenate([most, np.ones(len(backups))]),
        np.arange(len(stock) + len(backups)) >= len(stock),
        np.concatenate([chain.nodes["scale"].to_numpy()[stock["node"]], np.ones(len(backups))]),
    )


def advise(
    events: Sequence[Event], chain: Chain, sweeper: Sweeper, settings: StressSettings
) -> Frontier:
    """`events` all have days and a frequency."""
    started, runtime = time.monotonic(), sweeper.runtime
    owned = [
        (number, piece)
        for number, event in enumerate(events)
        if event.days > 0
        for piece in sweeper.pieces(event.average)
    ]
    owners, pieces = np.array([n for n, _ in owned], dtype=int), [piece for _, piece in owned]
    frequency = np.array([event.frequency for event in events])[owners]
    offer, today = offer_of(chain), chain.reserves_today
    subject = (
        chain.makers[["supplier_id", "item", "backup"]],
        chain.needs[["maker", "component"]],
        [event.name for event in events],
        settings.budget,
        settings.time_limit,
    )
    question = today, owners, frequency, offer, settings.refresh_time_limit
    memory = Memory(runtime.cache, subject, (sweeper.parts, pieces, len(today)), question)
    if memory.frontier:
        runtime.progress("Reused the buffers, since nothing that they rest on has changed.")
        return memory.frontier

    seconds = min(settings.time_limit, settings.refresh_time_limit if memory.searched else np.inf)
    doing = "Updating the buffers" if memory.searched else "Choosing buffers"
    runtime.progress(f"{doing}, for about {seconds:g} s at most.")
    search = Search(sweeper, pieces, frequency, offer, today, memory.cuts)
    budget = np.inf if settings.budget is None else settings.budget
    exact = sum(len(sweeper.parts[piece.part].upper) for piece in pieces) <= _EXACT_UP_TO
    advice_ends = started + _ADVICE_SHARE * seconds
    bounds = {budget: search.improve(budget, _EXACT_GAP if exact else GAP, advice_ends)}
    _trace(search, bounds, _EXACT_GAP if exact else _FRONTIER_GAP, started + seconds)

    if budget == np.inf:
        budget = search.best(np.inf).cost
    if np.inf in bounds:
        bounds[search.best(np.inf).cost] = bounds.pop(np.inf)
    budgets = np.array(sorted(bounds))
    trials = [search.best(each) for each in budgets]
    # What holds with more money also holds with less.
    proved = np.maximum.accumulate([bounds[each] for each in budgets[::-1]])[::-1]
    chosen = search.best(budget)
    frontier = Frontier(
        budgets,
        np.array([trial.cost for trial in trials]),
        np.array([trial.expected_loss for trial in trials]),
        proved,
        budgets == budget,
        chosen.added,
        np.bincount(owners, chosen.losses, len(events)),
        np.array(search.convex),
    )
    memory.keep(search.useful_cuts, frontier)
    return frontier


def _trace(search: Search, bounds: dict[float, float], gap: float, deadline: float) -> None:
    """Add the lower bounds of other budgets, for as long as there is time."""

    def add(budget: float, still_to_come: int) -> None:
        now = time.monotonic()
        if budget not in bounds and now < deadline:
            bounds[budget] = search.improve(budget, gap, now + (deadline - now) / still_to_come)

    add(np.inf, 2)
    spend = search.best(np.inf).cost
    for done, share in enumerate(_FRONTIER_SHARES):
        add(float(f"{share * spend:.3g}"), len(_FRONTIER_SHARES) - done)
    if 0 not in bounds:
        bounds[0.0] = search.improve(0.0, gap, deadline)
