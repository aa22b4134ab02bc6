"""The advice on extra stock and backup sources, and the frontier of spend against loss."""

import time
from collections.abc import Sequence

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.stress.chain import Chain
from scrm_pipeline.analyses.stress.cuts import Offer
from scrm_pipeline.analyses.stress.events import Event
from scrm_pipeline.analyses.stress.memory import Frontier, Memory
from scrm_pipeline.analyses.stress.search import Search
from scrm_pipeline.analyses.stress.settings import StressSettings
from scrm_pipeline.analyses.stress.sweep import Sweeper
from scrm_pipeline.maths.time_budget import TimeBudget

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
    started, runtime = time.time(), sweeper.runtime
    owned = [
        (number, piece)
        for number, event in enumerate(events)
        if event.days > 0
        for piece in sweeper.pieces(event.course)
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
    model = sweeper.parts, pieces, len(today)
    memory = Memory(runtime.cache, subject, model, question, _reserve_ids(chain))
    if memory.frontier:
        runtime.progress("Reused the buffers, since nothing that they rest on has changed.")
        return memory.frontier

    searched = memory.added is not None
    seconds = min(settings.time_limit, settings.refresh_time_limit if searched else np.inf)
    doing = "Updating the buffers" if searched else "Choosing buffers"
    runtime.progress(f"{doing}, for about {seconds:g} s at most.")
    clock = TimeBudget.until(started + seconds)
    advice_clock = clock.part(_ADVICE_SHARE)
    search = Search(sweeper, pieces, frequency, offer, today, memory.cuts)
    if memory.added is not None and memory.cuts is None:
        # New sales or capacities void the cuts, and a short search from nothing would do badly.
        search.consider(np.minimum(memory.added, offer.most))
    budget = np.inf if settings.budget is None else settings.budget
    exact = sum(len(sweeper.parts[piece.part].upper) for piece in pieces) <= _EXACT_UP_TO
    bounds = {budget: search.improve(budget, _EXACT_GAP if exact else GAP, advice_clock)}
    _trace(search, bounds, _EXACT_GAP if exact else _FRONTIER_GAP, clock)

    spend = search.best(np.inf).cost
    budgets, proved = frontier_points(bounds, budget, spend)
    trials = [search.best(each) for each in budgets]
    chosen = search.best(budget)
    frontier = Frontier(
        budgets,
        np.array([trial.cost for trial in trials]),
        np.array([trial.expected_loss for trial in trials]),
        proved,
        budgets == (budget if budget < np.inf else spend),
        chosen.added,
        np.bincount(owners, chosen.losses, len(events)),
        np.array(search.convex),
    )
    memory.keep(search.useful_cuts, frontier)
    return frontier


def _reserve_ids(chain: Chain) -> np.ndarray:
    """A number for each reserve, which stays the same when other rows come and go."""
    stock = chain.stock[["site_id", "item"]].assign(backup=False)
    backups = chain.backups[["supplier_id", "item", "backup"]]
    ids = [pd.util.hash_pandas_object(rows, index=False) for rows in (stock, backups)]
    return np.concatenate(ids)


def frontier_points(
    bounds: dict[float, float], budget: float, spend: float
) -> tuple[np.ndarray, np.ndarray]:
    """The budgets to publish, rising, and their lower bounds.

    No limit is published as `spend`, the cost of the best choice of all. Larger budgets only repeat
    that choice, and what is proved within them says nothing about spending still more.
    """
    # What holds with more money also holds with less.
    proved = {each: max(b for more, b in bounds.items() if more >= each) for each in bounds}
    if np.inf in proved:
        unlimited = proved.pop(np.inf)
        proved = {spend: unlimited} | {
            each: bound for each, bound in proved.items() if each < spend or each == budget
        }
    budgets = sorted(proved)
    return np.array(budgets), np.array([proved[each] for each in budgets])


def _trace(search: Search, bounds: dict[float, float], gap: float, clock: TimeBudget) -> None:
    """Add the lower bounds of other budgets, for as long as there is time."""

    def add(budget: float, still_to_come: int) -> None:
        if budget not in bounds and clock.left:
            bounds[budget] = search.improve(budget, gap, clock.part(1 / still_to_come))

    add(np.inf, 2)
    spend = search.best(np.inf).cost
    for done, share in enumerate(_FRONTIER_SHARES):
        add(float(f"{share * spend:.3g}"), len(_FRONTIER_SHARES) - done)
    if 0 not in bounds:
        bounds[0.0] = search.improve(0.0, gap, clock)
