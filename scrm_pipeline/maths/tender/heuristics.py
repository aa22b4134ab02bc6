"""Good plans for programs that are too large to branch on: rounding, then local search."""

import numpy as np

from scrm_pipeline.maths.tender.parts import around
from scrm_pipeline.maths.tender.program import TenderProgram
from scrm_pipeline.maths.tender.solving import branch, relax, settle
from scrm_pipeline.maths.time_budget import TimeBudget

_DECIDED = 0.01  # a choice this near to yes or no is taken as made
_ROUNDED_AT_ONCE = 0.4  # of the open choices
_STEP_SECONDS = 1.5  # what one neighbourhood should take
_FIRST_LOTS = 12
_LARGE_ROWS = 50_000


def dive(program: TenderProgram, point: np.ndarray, budget: TimeBudget) -> np.ndarray | None:
    """Round the relaxation's `point` a few choices at a time, the clearest first.

    Contracts and rebate levels come first, since the lots hardly interact once those are fixed.
    """
    whole, program = program, _thinned(program, point)
    for stage in (program.choices & (program.lot < 0), program.choices):
        while (undecided := np.flatnonzero(stage & (program.lower < program.upper))).size:
            doubt = np.abs(point - np.rint(point))
            clear = undecided[doubt[undecided] <= _DECIDED]
            batch = _clearest(program, np.setdiff1d(undecided, clear), point)
            if not batch.size and doubt[clear].max() < 1e-7:
                program = program.fixing(clear, np.rint(point[clear]))
                break
            if not budget.left or (step := _round(program, point, clear, batch, budget)) is None:
                return settle(whole, point, budget)  # plain rounding is the last hope
            program, point = step
    return settle(whole, point, budget)


def _thinned(program: TenderProgram, point: np.ndarray) -> TenderProgram:
    """In a large program, a lot whose choices are all clear keeps to the suppliers that it has."""
    if len(program.least) < _LARGE_ROWS:
        return program
    in_doubt = program.choices & (np.abs(point - np.rint(point)) > _DECIDED)
    settled = ~np.isin(program.lot, [-1, *program.lot[in_doubt]]) & (program.supplier >= 0)
    offer = program.lot * (program.supplier.max() + 1) + program.supplier
    used = np.isin(offer, offer[settled & (point > 1e-3 * program.upper)])
    return program.fixing(settled & ~used & (program.lower == 0), 0.0)


def _clearest(program: TenderProgram, columns: np.ndarray, point: np.ndarray) -> np.ndarray:
    """At most one for each lot or supplier, since those exclude each other."""
    columns = columns[np.argsort(-np.abs(point[columns] - 0.5), kind="stable")]
    owner = np.where(program.lot < 0, -2 - program.supplier, program.lot)[columns]
    firsts = np.sort(np.unique(owner, return_index=True)[1])
    fewest = 1 + len(program.least) // 10_000  # each round of a large program is slow
    return columns[firsts[: max(int(np.ceil(_ROUNDED_AT_ONCE * len(columns))), fewest)]]


def _round(
    program: TenderProgram,
    point: np.ndarray,
    clear: np.ndarray,
    batch: np.ndarray,
    budget: TimeBudget,
) -> tuple[TenderProgram, np.ndarray] | None:
    """Where the roundings clash, try with fewer; and in the end, one of them the other way."""
    nearest = np.rint(point)
    both = np.append(clear, batch)
    single = batch[:1] if len(batch) else clear[[np.abs(point - nearest)[clear].argmax()]]
    if len(program.least) >= _LARGE_ROWS:  # a few lost discounts matter less than the time
        second = both, np.append(nearest[clear], np.zeros(len(batch)))
    else:
        fewer = both[: len(clear) + (len(batch) + 3) // 4]
        second = fewer, nearest[fewer]
    tries = [
        (both, nearest[both]),
        second,
        (single, nearest[single]),
        (single, 1 - nearest[single]),
    ]
    for columns, values in tries:
        narrowed = program.fixing(columns, values)
        if (found := relax(narrowed, budget.left / 2, tolerance=0).point) is not None:
            return narrowed, found
    return None


def improve(program: TenderProgram, point: np.ndarray, budget: TimeBudget, seed: int) -> np.ndarray:
    """Plan a few lots again at a time, with the others as they are, until nothing is gained."""
    random, size = np.random.default_rng(seed), float(_FIRST_LOTS)
    lots = int(program.lot.max()) + 1
    owned = (program.lot >= 0) & (program.supplier >= 0)
    suppliers = np.unique(program.supplier[owned])
    failures = 0
    while budget.left and len(suppliers) and failures < 2 * len(suppliers):
        pair, rank = random.choice(suppliers, 2), random.random(lots)
        # Unmet demand is no supplier's, and a lot that has any is where most may be gained.
        short = program.lot[(program.supplier < 0) & (program.objective * point > 0)]
        if len(short := short[short >= 0]) and random.random() < 0.3:
            rank[lot := random.choice(short)] = -2
            pair = random.choice(
                [pair[0], *np.unique(program.supplier[owned & (program.lot == lot)])], 2
            )
        own = owned & np.isin(program.supplier, pair)
        # A supplier's level can change only if all the lots that it has are open.
        rank[program.lot[own]] -= 0.7
        rank[program.lot[own & (point > 0)]] -= 1
        seconds, before = min(2 * _STEP_SECONDS, budget.left), budget.left
        found = replan(program, point, np.argsort(rank)[: round(size)], budget, seconds)
        size = np.clip(size * (1.15 if before - budget.left < _STEP_SECONDS else 0.85), 2, lots)
        failures += 1
        if found is not None and program.objective @ (found - point) < -_worth(program, point):
            point, failures = found, 0
    settled = settle(program, point, budget)
    return point if settled is None else min(point, settled, key=program.objective.dot)


def replan(
    program: TenderProgram, point: np.ndarray, lots: np.ndarray, budget: TimeBudget, seconds: float
) -> np.ndarray | None:
    """The best valid point found that differs from `point` in those lots alone."""
    part = around(program, point, np.isin(program.lot, [-1, *lots]))
    if part is None:
        return None
    start = point[part.columns] if program.allows(point) else None
    found = branch(part.program, seconds, start, gap=1e-4).point
    if (found := settle(part.program, found, budget)) is None:
        return None
    return whole if program.allows(whole := part.whole_point(found)) else None


def _worth(program: TenderProgram, point: np.ndarray) -> float:
    """The least gain that is more than rounding."""
    return 1e-9 * abs(float(program.objective @ point))
