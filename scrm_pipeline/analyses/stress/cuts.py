"""The best buffers as far as the cuts know: the master problem of a Benders decomposition.

A cut is a plane under one piece's loss, as a function of the reserves. It comes from dual values,
so it holds for any stock. The least total over the cuts is a lower bound on the true least total.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse

from scrm_pipeline.analyses.stress.solver import Loss
from scrm_pipeline.maths.highs import accepted, quiet_highs


@dataclass(frozen=True)
class Cuts:
    """Each row says that the loss of `piece` is at least `level - savings @ reserves`."""

    piece: np.ndarray
    level: np.ndarray
    savings: sparse.csr_array

    def __getitem__(self, rows: np.ndarray) -> "Cuts":
        return Cuts(self.piece[rows], self.level[rows], self.savings[rows])

    def __add__(self, more: "Cuts") -> "Cuts":
        return Cuts(
            np.concatenate([self.piece, more.piece]),
            np.concatenate([self.level, more.level]),
            sparse.vstack([self.savings, more.savings], format="csr"),
        )

    def at(self, reserves: np.ndarray) -> np.ndarray:
        return self.level - self.savings @ reserves


def cuts_from(losses: Sequence[Loss], pieces: np.ndarray, reserves: np.ndarray) -> Cuts:
    """The cuts that touch these losses, which the pieces have with `reserves`."""
    savings = sparse.csr_array(
        (
            np.concatenate([np.zeros(0), *(loss.savings for loss in losses)]),
            np.concatenate([np.zeros(0, dtype=int), *(loss.reserves for loss in losses)]),
            np.cumsum([0, *(len(loss.reserves) for loss in losses)]),
        ),
        shape=(len(losses), len(reserves)),
    )
    return Cuts(pieces, np.array([loss.amount for loss in losses]) + savings @ reserves, savings)


@dataclass(frozen=True)
class Offer:
    """What can be added to each reserve."""

    cost: np.ndarray  # of one more, for a period
    most: np.ndarray  # 0 where nothing can be added
    backup: np.ndarray  # whether it is a yes or a no
    scale: np.ndarray  # a typical amount


@dataclass(frozen=True)
class BufferMaster:
    offer: Offer
    cuts: Cuts  # in terms of what is added to today's reserves
    frequency: np.ndarray  # by piece
    loss_scale: np.ndarray  # by piece
    budget: float
    whole: bool  # whether backup sources must be a yes or a no
    fixed: np.ndarray | None  # the backup sources' choice, if it is already made
    gap: float
    seconds: float


@dataclass(frozen=True)
class Proposal:
    added: np.ndarray
    bound: float


def propose(master: BufferMaster) -> Proposal | None:
    """None if time ran out before there was any."""
    offer, count = master.offer, len(master.frequency)
    lower, upper = np.zeros(len(offer.most)), offer.most / offer.scale
    if master.fixed is not None:
        lower[offer.backup] = upper[offer.backup] = master.fixed
    cost = np.concatenate([offer.cost * offer.scale, master.frequency * master.loss_scale])
    money = float(np.exp(np.log(cost[cost > 0]).mean()))
    highs = quiet_highs(
        time_limit=master.seconds,
        mip_rel_gap=master.gap,
        mip_abs_gap=0.0,
        primal_feasibility_tolerance=1e-9,
        dual_feasibility_tolerance=1e-9,
    )
    columns = np.arange(len(cost))
    bounds = np.append(lower, np.zeros(count)), np.append(upper, np.full(count, np.inf))
    accepted(highs.addVars(len(cost), *bounds))
    accepted(highs.changeColsCost(len(cost), columns, cost / money))
    _add_cuts(highs, master)
    if np.isfinite(master.budget):
        unit, added = master.budget or money, columns[: len(lower)]
        accepted(highs.addRow(-np.inf, master.budget / unit, len(added), added, cost[added] / unit))
    if master.whole:
        backups = np.flatnonzero(offer.backup)
        accepted(highs.changeColsIntegrality(len(backups), backups, np.ones(len(backups), "uint8")))
    highs.run()
    solution, info = highs.getSolution(), highs.getInfo()
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if not (found if master.whole else highs.getModelStatus() == highspy.HighsModelStatus.kOptimal):
        return None
    added = np.clip(solution.col_value[: len(lower)], lower, upper)
    added[added < 1e-9] = 0
    if master.whole:
        added[offer.backup] = added[offer.backup].round()
    bound = info.mip_dual_bound if master.whole else info.objective_function_value
    return Proposal(added * offer.scale, bound * money)


def _add_cuts(highs: highspy.Highs, master: BufferMaster) -> None:
    cuts, offer = master.cuts, master.offer
    savings = cuts.savings @ sparse.diags_array(offer.scale * (offer.most > 0))
    if (savings.data >= 0).all():
        # A backup source is all or nothing, and cannot save more than the whole loss.
        level = np.repeat(np.maximum(cuts.level, 0), np.diff(savings.indptr))
        capped = np.minimum(savings.data, level)
        savings.data = np.where(offer.backup[savings.indices], capped, savings.data)
    per_loss = 1 / master.loss_scale[cuts.piece]
    count = len(per_loss)
    losses = sparse.csr_array(
        (np.ones(count), (np.arange(count), cuts.piece)), shape=(count, len(master.frequency))
    )
    rows = sparse.hstack([sparse.diags_array(per_loss) @ savings, losses], format="csr")
    entries = rows.nnz, rows.indptr[:-1], rows.indices, rows.data
    accepted(highs.addRows(count, cuts.level * per_loss, np.full(count, np.inf), *entries))
