"""Which portfolios are compared: all of them, or those that a search reaches."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from scrm_pipeline.analyses.propagation.bundles import bundles
from scrm_pipeline.analyses.propagation.engine import Engine, score_portfolios
from scrm_pipeline.analyses.propagation.ladders import objective, utility_guide
from scrm_pipeline.analyses.propagation.network import Flags
from scrm_pipeline.maths.fronts import gap_to_front, rounded, within
from scrm_pipeline.maths.runtime import Runtime

_MOST_ENUMERATED_STRATEGIES = 20
_ENUMERATION_WORK = 3e10
_SEARCH_WORK = 2e9
_MOST_SEARCHED = 40_000
_SEARCH_ROUNDS = 40


@dataclass(frozen=True)
class Portfolios:
    """By rising cost, then by the number of strategies; so row 0 has no strategies."""

    chosen: Flags
    figures: pd.DataFrame
    exhaustive: bool
    against_evidence: int  # how many more were left out, as the evidence rules them out


def compare_portfolios(engine: Engine, runtime: Runtime) -> Portfolios:
    count = len(engine.network.strategies)
    if (
        count <= _MOST_ENUMERATED_STRATEGIES
        and 2**count * engine.portfolio_work <= _ENUMERATION_WORK
    ):
        chosen = _all_portfolios(count)
        return _ranked(engine, chosen, score_portfolios(engine, chosen, runtime))
    return search_portfolios(engine, runtime)


def _all_portfolios(count: int) -> Flags:
    numbers = np.arange(2**count, dtype="<u4").view(np.uint8).reshape(-1, 4)
    return np.unpackbits(numbers, axis=1, count=count, bitorder="little").view(bool)


def _ranked(engine: Engine, chosen: Flags, figures: pd.DataFrame) -> Portfolios:
    cost = np.zeros(len(chosen))
    for strategy, column in zip(engine.network.strategies, chosen.T, strict=True):
        cost += strategy.cost * column
    cost = rounded(cost)
    order = np.lexsort((chosen.sum(axis=1), cost))
    order = order[figures["fits_evidence"].to_numpy()[order]]
    return Portfolios(
        chosen[order],
        figures.assign(cost=cost).iloc[order].reset_index(drop=True),
        exhaustive=len(chosen) == 2 ** chosen.shape[1],
        against_evidence=len(chosen) - len(order),
    )


def search_portfolios(engine: Engine, runtime: Runtime) -> Portfolios:
    """Start from a greedy chain, then make one move in the most promising portfolios.

    A move adds or drops one strategy, or a bundle that saves more than its members do apart.
    """
    count = len(engine.network.strategies)
    limit = min(int(_SEARCH_WORK / engine.portfolio_work), _MOST_SEARCHED) + 4 * count
    together = bundles(engine.network, limit // 2)
    limit += len(together)
    chosen = np.vstack([engine.network.baseline, np.eye(count, dtype=bool), together])
    figures = score_portfolios(engine, chosen, runtime)
    scored = {row.tobytes() for row in chosen}
    expanded: set[bytes] = set()
    moves = _moves(engine, chosen, figures)
    candidates = np.logical_or.accumulate(moves)
    while len(candidates) and len(chosen) < limit:
        if fresh := _take_new(candidates, scored, limit - len(chosen)):
            chosen = np.vstack([chosen, *fresh])
            more = score_portfolios(engine, np.array(fresh), runtime)
            figures = pd.concat([figures, more], ignore_index=True)
            runtime.progress(f"Searched {len(chosen):,} portfolios")
        promising = _most_promising_first(engine, _ranked(engine, chosen, figures))
        starts = _take_new(promising, expanded, max(1, limit // (_SEARCH_ROUNDS * len(moves))))
        neighbours = [_moved(start, moves) for start in starts]
        candidates = np.array(neighbours, dtype=bool).reshape(-1, count)
    return _ranked(engine, chosen, figures)


def _take_new(rows: Flags, seen: set[bytes], most: int) -> list[Flags]:
    """The first rows that are not yet in `seen`, which they join."""
    new: list[Flags] = []
    for row in rows:
        if len(new) == most:
            break
        if row.tobytes() not in seen:
            seen.add(row.tobytes())
            new.append(row)
    return new


def _moves(engine: Engine, chosen: Flags, figures: pd.DataFrame) -> Flags:
    """By falling saving for their cost. `chosen` is no strategy, each one alone, then bundles."""
    count = chosen.shape[1]
    loss = figures["expected_loss"].where(figures["fits_evidence"]).to_numpy()
    moves, saving = chosen[1:], loss[0] - loss[1:]
    cost = moves @ np.array([strategy.cost for strategy in engine.network.strategies])
    # The angle orders like saving / cost, and is defined for a free strategy too.
    order = np.argsort(-np.arctan2(saving, cost), kind="stable")
    more_together = saving > moves @ np.nan_to_num(saving[:count]) + 1e-9 * loss[0]
    kept = np.arange(len(moves)) < count
    # A bundle with a better one inside it is only that one and some single moves.
    best_bundles: list[int] = []
    for bundle in order[more_together[order]].tolist():
        if len(best_bundles) < count and (moves[best_bundles] & ~moves[bundle]).any(axis=1).all():
            best_bundles.append(bundle)
    kept[best_bundles] = True
    return moves[order[kept[order]]]


def _moved(start: Flags, moves: Flags) -> Flags:
    """`start` with each move's strategies added, or dropped if it has them all."""
    has_all = ~(moves & ~start).any(axis=1, keepdims=True)
    return np.where(has_all, start & ~moves, start | moves)


def _most_promising_first(engine: Engine, found: Portfolios) -> Flags:
    """Nearest to a front first; on a front, the best buy within the budget first."""
    settings, figures = engine.settings, found.figures
    figures = figures.assign(expected_utility=-utility_guide(figures, settings.utility_exponent))
    cost = figures["cost"].to_numpy()
    fronts = [figures["expected_loss"], -figures["expected_utility"]]
    if settings.has_appetite:
        fronts.append(figures["rcm"])
    gap = np.min([gap_to_front(cost, front.to_numpy()) for front in fronts], axis=0)
    merit = objective(settings.method, figures, settings)
    return found.chosen[np.lexsort((merit, ~within(cost, settings.budget), gap))]
