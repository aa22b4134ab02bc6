"""The least value of one objective, with a proved bound, in steps that run in the pool."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from operator import call
from typing import TypeVar

import numpy as np

from scrm_pipeline.maths.runtime import InlinePool, Pool
from scrm_pipeline.maths.tender.heuristics import dive, improve
from scrm_pipeline.maths.tender.level_tree import search_levels, suits_the_tree
from scrm_pipeline.maths.tender.levels import choose_levels
from scrm_pipeline.maths.tender.program import WHOLE, TenderProgram
from scrm_pipeline.maths.tender.solving import PROVED, Answer, branch, relax, settle
from scrm_pipeline.maths.time_budget import TimeBudget
from scrm_pipeline.wording import percent

# By open choices: up to the first, branching alone is quickest; beyond the second, it is hopeless.
_FEW_CHOICES, _MANY_CHOICES = 150, 3_000
_ROUND_SECONDS = 15  # of local search, between reports
_GRACE_SECONDS = 180  # for a process to start, and for HiGHS to overrun

Found = TypeVar("Found")


@dataclass
class Outcome:
    point: np.ndarray | None = None
    value: float = np.inf
    bound: float = -np.inf
    tolerance: float = PROVED  # a value this near to the bound counts as the best

    @property
    def impossible(self) -> bool:
        return self.point is None and self.bound == np.inf

    @property
    def gap(self) -> float:
        """The most by which the value may be above the best, as a share of it. 0 is a proof."""
        if self.value == np.inf:
            return 0.0 if self.impossible else 1.0
        excess = self.value - max(self.bound, 0.0)  # no objective is ever negative
        return excess / self.value if excess > self.tolerance * self.value + 1e-9 else 0.0


@dataclass(frozen=True)
class Crew:
    """Where steps run, and who hears of each better plan or bound."""

    pool: Pool = field(default_factory=InlinePool)
    say: Callable[[str], None] = lambda news: None
    describe: Callable[[np.ndarray], str] | None = None  # a point, in a few words

    def report(self, best: Outcome) -> None:
        if self.describe and best.point is not None:
            gap = f"a gap of {percent(best.gap)}" if best.bound > 0 else "no bound yet"
            self.say(f"{self.describe(best.point)}, with {gap}")

    def run(self, steps: Sequence[Callable[[], Found]], seconds: float) -> list[Found]:
        return list(self.pool.map(call, steps, _GRACE_SECONDS + 2 * seconds))


def is_small(program: TenderProgram) -> bool:
    return _open_choices(program) <= _FEW_CHOICES


def _open_choices(program: TenderProgram) -> int:
    return int((program.choices & (program.lower < program.upper)).sum())


def minimise(
    program: TenderProgram,
    budget: TimeBudget,
    starts: Iterable[np.ndarray | None] = (),
    crew: Crew | None = None,
    tolerance: float = PROVED,
    is_money: bool = False,
) -> Outcome:
    """`starts` are points, or sketches of them. Contracts and rebates count if it `is_money`."""
    search = _Search(program, crew or Crew(), Outcome(tolerance=tolerance))
    for start in (program.padded(start) for start in starts if start is not None):
        search.take(Answer(start if program.allows(start) else settle(program, start, budget)))
    best = search.best
    if not is_small(program):
        search.round_relaxation(budget.part(0.7))
        hopeless = _open_choices(program) > _MANY_CHOICES
        search.improve(budget if hopeless else budget.part(0.25))
    if best.gap and budget.left and (best.point is None or _open_choices(program) <= _MANY_CHOICES):
        search.prove(budget, is_money and not is_small(program) and suits_the_tree(program))
    if best.gap and best.point is None:
        search.step(_branch, budget.overtime(), program, best, True, False)
    return best


@dataclass
class _Search:
    program: TenderProgram
    crew: Crew
    best: Outcome
    seeds: int = 0

    def take(self, answer: Answer) -> None:
        best, before = self.best, (self.best.value, self.best.gap)
        if (
            answer.point is not None
            and (value := self.program.objective @ answer.point) < best.value
        ):
            best.point, best.value = answer.point, float(value)
        # A bound above a valid point is the solver's rounding gone wrong, and proves nothing.
        most = best.value * (1 + 10 * PROVED) + 1e-6
        best.bound = max((b for b in (best.bound, answer.bound) if b <= most), default=-np.inf)
        if abs(before[0] - best.value) > PROVED * best.value or before[1] != best.gap:
            self.crew.report(best)

    def step(self, function: Callable[..., Answer], budget: TimeBudget, *arguments: object) -> None:
        self.take(*self.crew.run([partial(function, *arguments, budget.left)], budget.left))

    def round_relaxation(self, budget: TimeBudget) -> None:
        if not self.best.gap or not budget.left:
            return
        (relaxed,) = self.crew.run([partial(relax, self.program, budget.left / 3)], budget.left)
        self.take(Answer(None, relaxed.bound))
        if relaxed.point is not None and self.best.gap:
            self.step(_round, budget, self.program, relaxed.point)

    def improve(self, budget: TimeBudget) -> None:
        while self.best.point is not None and self.best.gap and budget.left > 1:
            seconds, before = min(budget.left, _ROUND_SECONDS), self.best.value
            self._take_all(self._searchers(self.crew.pool.workers, seconds), seconds, budget)
            if self.best.value == before:
                return

    def prove(self, budget: TimeBudget, levels_first: bool) -> None:
        """One process branches, while any others go on with the local search."""
        self.crew.say(f"looking for a proof, for {budget.left:.0f} s at most")
        steps = [partial(_branch, self.program, self.best, False, levels_first, budget.left)]
        helpers = 0 if is_small(self.program) else self.crew.pool.workers - 1
        self._take_all([*steps, *self._searchers(helpers, 0.9 * budget.left)], budget.left, budget)

    def _searchers(self, count: int, seconds: float) -> list[Callable[[], Answer]]:
        if self.best.point is None:
            return []
        self.seeds += count
        seeds = range(self.seeds - count, self.seeds)
        return [partial(_improve, self.program, self.best.point, seed, seconds) for seed in seeds]

    def _take_all(
        self, steps: list[Callable[[], Answer]], seconds: float, budget: TimeBudget
    ) -> None:
        """Searches from one start mostly change different lots, so their gains may add up."""
        program, start = self.program, self.best.point
        answers = self.crew.run(steps, seconds)
        for answer in answers:
            self.take(answer)
        for point in (answer.point for answer in answers if budget.left > 1):
            best = self.best.point
            if point is not None and start is not None and best is not None and point is not best:
                kept = np.isin(program.lot, [-1, *program.lot[program.choices & (best != start)]])
                self.take(Answer(settle(program, np.where(kept, best, point), budget)))


def _round(program: TenderProgram, point: np.ndarray, seconds: float) -> Answer:
    budget = TimeBudget.start(seconds)
    chosen = choose_levels(program, point, budget.part(0.5))
    found = dive(*chosen, budget) if chosen else None
    return Answer(dive(program, point, budget) if found is None else found)


def _improve(program: TenderProgram, point: np.ndarray, seed: int, seconds: float) -> Answer:
    return Answer(improve(program, point, TimeBudget.start(seconds), seed))


def _branch(
    program: TenderProgram, known: Outcome, first_only: bool, levels_first: bool, seconds: float
) -> Answer:
    """Divisible units first: with its choices made, a plan is often whole anyway."""
    budget, search = TimeBudget.start(seconds), _Search(program, Crew(), replace(known))
    for whole in (False, True) if (program.kind == WHOLE).any() else (False,):
        best = search.best
        if levels_first and not whole and best.point is not None:
            search.take(search_levels(program, best.point, best.tolerance, budget))
        elif best.gap and budget.left and not (first_only and best.point is not None):
            found = branch(
                program,
                budget.left,
                best.point,
                whole=whole,
                gap=best.tolerance / 10,
                first_only=first_only,
            )
            search.take(Answer(settle(program, found.point, budget), found.bound))
    return Answer(search.best.point, search.best.bound)
