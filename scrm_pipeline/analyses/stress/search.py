"""The search for buffers: the cuts propose a choice, and solving its events gives new cuts."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scrm_pipeline.analyses.stress.cuts import (
    BufferMaster,
    Cuts,
    Offer,
    Proposal,
    cuts_from,
    propose,
)
from scrm_pipeline.analyses.stress.solver import Loss, OutageSolver
from scrm_pipeline.analyses.stress.sweep import OutagePiece, Sweeper
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.maths.time_budget import TimeBudget
from scrm_pipeline.wording import amount, percent

_ROUNDING = 1e-9
_BOUND_NOISE = 1e-5  # of the expected loss without buffers
_RELAXED_GAP = 0.01  # near enough, while backup sources may still be fractions
_PROGRESS_SECONDS = 5
_GRACE_SECONDS = 300
_NO_LOSS = Loss(0.0, {}, np.zeros(0, dtype=int), np.zeros(0))


@dataclass(frozen=True)
class Trial:
    """A choice of buffers whose every event has been solved."""

    added: np.ndarray  # by reserve
    cost: float
    gross: np.ndarray  # by piece: the loss, with what is lost even without the event
    losses: np.ndarray  # by piece
    expected_loss: float

    @property
    def total(self) -> float:
        return self.cost + self.expected_loss


@dataclass(frozen=True)
class _Goal:
    budget: float
    gap: float
    clock: TimeBudget
    # Whether buffers lose the credit for easing a standing shortage. That gives the better
    # choice, but no lower bound.
    net_of_shortage: bool = False


class Search:
    """Its `trials` are the choices made so far, starting with that of adding nothing."""

    def __init__(
        self,
        sweeper: Sweeper,
        pieces: Sequence[OutagePiece],
        frequency: np.ndarray,
        offer: Offer,
        today: np.ndarray,
        known: Cuts | None,
    ) -> None:
        self._sweeper, self._pieces, self._frequency = sweeper, pieces, frequency
        self._offer, self._today = offer, today
        self._calm, self._twins = sweeper.calm_pieces(pieces)
        self._open = np.arange(len(pieces))
        self._cuts = known or cuts_from([], self._open[:0], today)
        self._used = np.zeros(len(self._cuts.piece), dtype=bool)
        self._reported, self._trial_seconds = time.monotonic(), 0.0
        self._loss_scale = np.zeros(len(pieces))
        self.trials: list[Trial] = []
        nothing = self.consider(np.zeros(len(today)))
        self._loss_scale = np.where(nothing.gross > 0, nothing.gross, 1)
        self._open = np.flatnonzero(nothing.gross > 0)  # more reserves never raise a loss
        self._anyway = cuts_from(self._calm_losses(today), np.arange(len(pieces)), today)
        # Buffers that also ease a standing shortage make the problem one that is not convex.
        self.convex = not (self._anyway.savings @ (offer.most > 0)).any()

    @property
    def useful_cuts(self) -> Cuts:
        return self._cuts[self._used]

    def best(self, budget: float) -> Trial:
        return min(self._within(budget), key=lambda trial: trial.total)

    def improve(self, budget: float, gap: float, clock: TimeBudget) -> float:
        """Add trials until the best within `budget` is within `gap`. Returns a lower bound."""
        if self.trials[0].expected_loss == 0:
            return 0.0
        if not self.convex:
            self._choose(_Goal(budget, gap, clock.part(1 / 2), net_of_shortage=True))
        bound = self._choose(_Goal(budget, gap, clock))
        # A bound above the known cost of a choice is wrong, and would pass for a proof.
        if bound > self.best(budget).total + _BOUND_NOISE * self._frequency @ self.trials[0].gross:
            raise AnalysisError(
                "The search for buffers found a lower bound above the cost of a choice. Look for "
                "quantities, costs or margins in the wrong unit, or set stress.buffers = false."
            )
        return bound

    def _choose(self, goal: _Goal) -> float:
        backup = self._offer.backup
        if not backup.any():
            return self._settle(goal)[0]
        rough = replace(goal, gap=max(goal.gap, _RELAXED_GAP), clock=goal.clock.part(1 / 3))
        bound, added = self._settle(rough)
        chosen = added[backup].round()
        if chosen @ self._offer.cost[backup] > goal.budget:
            chosen = np.floor(added[backup])
        settled = set()
        while chosen.tobytes() not in settled:
            settled.add(chosen.tobytes())
            self._settle(goal, chosen)
            proposal = None if self._late(goal) else self._propose(goal, whole=True)
            if proposal is None:
                break
            bound, chosen = max(bound, proposal.bound), proposal.added[backup]
            if bound >= self._total(self._leader(goal), goal) * (1 - goal.gap):
                break
        return bound

    def _settle(self, goal: _Goal, fixed: np.ndarray | None = None) -> tuple[float, np.ndarray]:
        """A bound and a choice, with backup sources `fixed` or else free to be fractions."""
        bound, gap = 0.0, goal.gap if fixed is None else goal.gap / 2
        best = self._leader(goal)
        least = self._total(best, goal)
        while proposal := self._propose(goal, fixed=fixed):
            bound = max(bound, proposal.bound)
            if bound >= least * (1 - gap):
                break
            cuts = len(self._cuts.piece)
            trial = self.consider(proposal.added)
            if (total := self._total(trial, goal)) < least:
                best, least = trial, total
            self._report(goal, least, bound, fixed is None)
            if bound >= least * (1 - gap) or cuts == len(self._cuts.piece) or self._late(goal):
                break
        return bound, best.added

    def _within(self, budget: float) -> list[Trial]:
        return [trial for trial in self.trials if trial.cost <= budget * (1 + _ROUNDING)]

    def _leader(self, goal: _Goal) -> Trial:
        return min(self._within(goal.budget), key=lambda trial: self._total(trial, goal))

    def _late(self, goal: _Goal) -> bool:
        return goal.clock.left <= self._trial_seconds

    def _total(self, trial: Trial, goal: _Goal) -> float:
        """Its total as the goal's master problem sees it, which is the true one if convex."""
        anyway = self._anyway.at(self._today + trial.added * goal.net_of_shortage)
        return trial.cost + self._frequency @ np.maximum(trial.gross - anyway, 0)

    def _propose(
        self, goal: _Goal, whole: bool = False, fixed: np.ndarray | None = None
    ) -> Proposal | None:
        rows = np.flatnonzero(np.isin(self._cuts.piece, self._open))
        cuts = self._cuts[rows]
        anyway = self._anyway[cuts.piece]
        savings = cuts.savings - anyway.savings if goal.net_of_shortage else cuts.savings
        net = Cuts(cuts.piece, cuts.at(self._today) - anyway.at(self._today), savings)
        left = goal.clock.left
        seconds = max(left / 2, 1) if whole else max(left, 30)
        master = BufferMaster(
            self._offer,
            net,
            self._frequency,
            self._loss_scale,
            goal.budget,
            whole,
            fixed,
            goal.gap / 4,
            seconds,
        )
        (proposal,) = self._sweeper.runtime.pool.map(propose, [master], seconds + _GRACE_SECONDS)
        if proposal:
            heights = net.at(proposal.added)
            highest = self._highest(net, heights)[net.piece]
            self._used[rows] |= heights >= highest - 1e-6 * self._loss_scale[net.piece]
        return proposal

    def _highest(self, cuts: Cuts, heights: np.ndarray) -> np.ndarray:
        highest = np.zeros(len(self._pieces))
        np.maximum.at(highest, cuts.piece, heights)
        return highest

    def consider(self, added: np.ndarray) -> Trial:
        """Solve the events with this choice, and learn their cuts."""
        started, reserves = time.monotonic(), self._today + added
        solved = self._sweeper.ask(
            OutageSolver.loss, [self._pieces[n] for n in self._open.tolist()], reserves
        )
        gross = np.zeros(len(self._pieces))
        gross[self._open] = [loss.amount for loss in solved]
        foreseen = self._highest(self._cuts, self._cuts.at(reserves))
        news = (gross > foreseen + _ROUNDING * self._loss_scale)[self._open]
        self._cuts += cuts_from(solved, self._open, reserves)[news]
        self._used = np.append(self._used, np.zeros(news.sum(), dtype=bool))
        losses = gross - [loss.amount for loss in self._calm_losses(reserves)]
        losses[losses <= _ROUNDING * np.maximum(gross, self._loss_scale)] = 0
        cost = float(self._offer.cost @ added)
        trial = Trial(added, cost, gross, losses, float(self._frequency @ losses))
        if np.isin(added[self._offer.backup], (0, 1)).all():
            self.trials.append(trial)
        self._trial_seconds = time.monotonic() - started
        return trial

    def _calm_losses(self, reserves: np.ndarray) -> list[Loss]:
        """By piece, what is lost in the same days without the event."""
        solved = self._sweeper.ask(OutageSolver.loss, self._calm, reserves)
        return [_NO_LOSS if twin is None else solved[twin] for twin in self._twins]

    def _report(self, goal: _Goal, least: float, bound: float, proved: bool) -> None:
        if time.monotonic() - self._reported >= _PROGRESS_SECONDS:
            near = f", within {percent(max(1 - bound / least, 0))}" if proved and least else ""
            which = (
                f"Buffers for up to {amount(goal.budget)}" if goal.budget < np.inf else "Buffers"
            )
            self._sweeper.runtime.progress(f"{which}: a total cost of {amount(least)}{near}.")
            self._reported = time.monotonic()
