"""The margin lost in an outage, and the days that it can be survived, in one program."""

from dataclasses import dataclass, replace

import numpy as np

from scrm_pipeline.analyses.stress.phases import FacilityOutage, felt_in, undisturbed, unrolled
from scrm_pipeline.analyses.stress.program import NONE, ChainProgram
from scrm_pipeline.analyses.stress.repair import NOISE, Repairer
from scrm_pipeline.data_contracts.problems import AnalysisError

_TYPICAL_DAYS = 10  # keeps the numbers of the survival model near 1


@dataclass(frozen=True)
class Loss:
    amount: float
    unsold: dict[int, float]  # by row of the chain's sales; only those with a margin
    reserves: np.ndarray  # those of the chain's reserves that would help
    savings: np.ndarray  # the most that one more of each can take off the amount


class OutageSolver:
    """Answers for one program, from its `usual_plan` and its own share of the reserves."""

    def __init__(self, program: ChainProgram, plan: np.ndarray, reserves: np.ndarray) -> None:
        self._program, self._plan, self._reserves = program, plan, reserves
        self._repairer = Repairer(program.matrix, plan)
        self._stock, self._drawn = program.stock @ reserves, program.stock.T.tocsr()
        self._sales = np.flatnonzero(program.sale != NONE)
        self._backups = np.flatnonzero(program.backup != NONE)
        self._ready = reserves[program.backup[self._backups]]
        self._backup_columns = program.matrix[:, self._backups].T.tocsr()
        margins = program.margin[program.margin > 0]
        self._money = np.sqrt(margins.min() * margins.max()) if len(margins) else 1.0

    def loss(self, outage: FacilityOutage) -> Loss:
        """The least margin lost in the outage's days, including any that is lost without it."""
        outage = felt_in(self._program, outage)
        if len(outage.ends) == 1:
            return self.loss_and_plan(outage)[0]
        program, all_phases = unrolled(self._program, outage)
        plan = np.outer(outage.shares, self._plan).ravel()
        plan = np.pad(plan, (0, len(program.upper) - len(plan)))  # as a rule, nothing is carried
        return OutageSolver(program, plan, self._reserves).loss(all_phases)

    def loss_and_plan(self, outage: FacilityOutage) -> tuple[Loss, np.ndarray]:
        """For a steady outage."""
        program, days = self._program, outage.days
        lower, upper = limits(self._program, outage)
        backup_rates = upper[self._backups]
        upper[self._backups] *= self._ready
        lower -= self._stock / days
        repair = self._repairer.solve(program.margin / self._money, lower, upper, 0 * lower)
        if repair is None:
            raise AnalysisError("HiGHS found no plan for an event, though selling nothing is one.")
        prices = repair.prices * self._money
        savings = self._drawn @ prices
        if len(self._backups):
            worth = np.maximum(self._backup_columns @ prices, 0)
            np.add.at(savings, program.backup[self._backups], worth * backup_rates * days)
        short = np.flatnonzero((repair.plan > NOISE) & (program.margin > 0))
        unsold, helpful = repair.plan[short] * days, np.flatnonzero(savings)
        by_sale = np.bincount(program.sale[short], unsold * program.units[short])
        sales = np.flatnonzero(by_sale)
        loss = Loss(
            float(unsold @ program.margin[short]),
            dict(zip(sales.tolist(), by_sale[sales].tolist(), strict=True)),
            program.reserves[helpful],
            savings[helpful],
        )
        return loss, repair.plan

    def survival(self, outage: FacilityOutage) -> float:
        """The longest time for which every sale is made; infinite if there is no limit.

        Stock that must last t days gives 1/t of itself a day, so the model seeks the least 1/t.
        """
        lower, upper = limits(self._program, outage)
        upper[self._backups] *= self._ready
        upper[self._sales] = 0
        free = np.zeros(len(upper))
        repair = self._repairer.solve(free, lower, upper, self._stock / _TYPICAL_DAYS)
        if repair is None:
            return 0.0
        return _TYPICAL_DAYS / repair.help if repair.help > NOISE else np.inf


def limits(program: ChainProgram, outage: FacilityOutage) -> tuple[np.ndarray, np.ndarray]:
    """The bounds in a steady outage, without stock and with every backup source ready."""
    working = np.ones(program.facility_count + 1)  # NONE points at the spare last entry
    (working[outage.facilities],) = outage.working
    share = working[program.maker]
    closed = (share == 0) | (working[program.receiver] == 0)
    lower = program.demand - program.row_capacity * working[program.row_facility]
    return lower, np.where(closed, 0, program.upper) * share


def usual_plan(program: ChainProgram) -> np.ndarray:
    """A plan that makes every sale if it can, without stock or backup sources."""
    all_alike = replace(program, margin=(program.sale != NONE).astype(float))
    solver = OutageSolver(all_alike, np.zeros(len(program.upper)), np.zeros(len(program.reserves)))
    return np.maximum(solver.loss_and_plan(undisturbed(1))[1], 0)
