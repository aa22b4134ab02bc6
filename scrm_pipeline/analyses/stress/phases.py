"""An outage in time. Facilities come back on different days, which part it into phases.

Within a phase nothing changes, so one balance for each is exact. What is left at the end of a
phase is carried to the next, and nothing made later can serve an earlier sale.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from scrm_pipeline.analyses.stress.program import NONE, ChainProgram


@dataclass(frozen=True)
class FacilityOutage:
    facilities: np.ndarray
    working: np.ndarray  # [phase, facility]: the share of its capacity that it keeps
    ends: np.ndarray  # by phase: the days from the start of the outage

    @property
    def days(self) -> float:
        return float(self.ends[-1])

    @property
    def shares(self) -> np.ndarray:
        """By phase, its share of the days."""
        return np.diff(self.ends, prepend=0) / self.days


def steady(facilities: np.ndarray, working: np.ndarray, days: float = np.nan) -> FacilityOutage:
    """An outage of one phase."""
    return FacilityOutage(facilities, working[None], np.array([days], dtype=float))


def undisturbed(days: float = np.nan) -> FacilityOutage:
    return steady(np.zeros(0, dtype=int), np.zeros(0), days)


def felt_in(program: ChainProgram, outage: FacilityOutage) -> FacilityOutage:
    """The same outage, with the phases joined that differ only outside this program."""
    if len(outage.ends) == 1:
        return outage
    inside = np.isin(outage.facilities, program.facilities)
    working = outage.working[:, inside]
    last = np.append((working[:-1] != working[1:]).any(axis=1), True)
    return FacilityOutage(outage.facilities[inside], working[last], outage.ends[last])


def unrolled(program: ChainProgram, outage: FacilityOutage) -> tuple[ChainProgram, FacilityOutage]:
    """The same problem with a steady outage: a copy of the program for each phase, side by side.

    Each copy has its own facilities, and its rates are scaled by its share of the days. After the
    copies' columns come those that carry an item from one phase to the next.
    """
    count, shares = len(outage.ends), outage.shares
    height = len(program.demand)
    balances = sparse.eye_array(height, format="csc")[:, program.row_facility == NONE]
    onward = sparse.eye_array(count, count - 1, k=-1) - sparse.eye_array(count, count - 1)
    carried = (count - 1) * balances.shape[1]
    copies = sparse.block_diag([program.matrix] * count)
    matrix = sparse.hstack([copies, sparse.kron(onward, balances, format="csr")], format="csr")
    later_stock = sparse.csr_array(((count - 1) * height, len(program.reserves)))
    first_facility = program.facility_count * np.arange(count)[:, None]

    def scaled(rates: np.ndarray) -> np.ndarray:
        return np.outer(shares, rates).ravel()

    def own(facilities: np.ndarray) -> np.ndarray:
        return np.where(facilities == NONE, NONE, facilities + first_facility).ravel()

    def with_carried(by_column: np.ndarray, value: float) -> np.ndarray:
        return np.append(by_column, np.full(carried, value))

    whole = ChainProgram(
        count * program.facility_count,
        matrix,
        scaled(program.demand),
        scaled(program.row_capacity),
        own(program.row_facility),
        sparse.vstack([program.stock, later_stock], format="csr"),
        with_carried(scaled(program.upper), np.inf),
        with_carried(own(program.maker), NONE),
        with_carried(own(program.receiver), NONE),
        with_carried(np.tile(program.backup, count), NONE),
        with_carried(np.tile(program.sale, count), NONE),
        with_carried(np.tile(program.units, count), 1),
        with_carried(np.tile(program.margin, count), 0),
        program.reserves,
    )
    return whole, steady(own(outage.facilities), outage.working.ravel(), outage.days)
