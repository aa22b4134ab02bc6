"""The model as arrays, which can be cut into parts and sent to other processes."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from scrm_pipeline.maths.tender.problem import Orders, Tender, level_reached

# What a column stands for.
CONTINUOUS, WHOLE, TIER, PARTY, LEVEL = range(5)


@dataclass(frozen=True)
class TenderProgram:
    """Minimise `objective` @ x, with `least` <= `matrix` @ x <= `most`, within x's bounds."""

    matrix: sparse.csc_array
    least: np.ndarray
    most: np.ndarray
    # By column:
    objective: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    kind: np.ndarray
    lot: np.ndarray  # -1 for what the lots share
    supplier: np.ndarray  # -1 for what is no one supplier's

    @property
    def choices(self) -> np.ndarray:
        """Which columns are yes or no."""
        return self.kind >= TIER

    def aiming(self, objective: np.ndarray) -> "TenderProgram":
        return replace(self, objective=self.padded(objective))

    def padded(self, values: np.ndarray) -> np.ndarray:
        return np.pad(values, (0, len(self.kind) - len(values)))

    def with_rows(self, rows: ArrayLike, least: ArrayLike, most: ArrayLike) -> "TenderProgram":
        added = sparse.csr_array(rows if sparse.issparse(rows) else np.atleast_2d(rows))
        count = added.shape[0]
        added.resize((count, len(self.kind)))
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, added], format="csc"),
            least=np.append(self.least, np.broadcast_to(least, count)),
            most=np.append(self.most, np.broadcast_to(most, count)),
        )

    def capped(self, measure: np.ndarray, most: float) -> "TenderProgram":
        return self.with_rows(measure, -np.inf, most)

    def with_columns(self, upper: np.ndarray, lot: ArrayLike) -> "TenderProgram":
        """More continuous columns, from zero to `upper`."""
        count = len(upper)
        nothing = sparse.csc_array((len(self.least), count))
        return replace(
            self,
            matrix=sparse.hstack([self.matrix, nothing], format="csc"),
            objective=np.append(self.objective, np.zeros(count)),
            lower=np.append(self.lower, np.zeros(count)),
            upper=np.append(self.upper, upper),
            kind=np.append(self.kind, np.full(count, CONTINUOUS)),
            lot=np.append(self.lot, np.broadcast_to(lot, count)),
            supplier=np.append(self.supplier, np.full(count, -1)),
        )

    def fixing(self, columns: np.ndarray, values: ArrayLike) -> "TenderProgram":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def broken_rows(self, point: np.ndarray) -> np.ndarray:
        activity = self.matrix @ point
        slack = 2e-10 * (abs(self.matrix) @ np.abs(point)) + 1e-8
        return (activity < self.least - slack) | (activity > self.most + slack)

    def allows(self, point: np.ndarray) -> bool:
        whole = point[self.kind > CONTINUOUS]
        return bool(
            (whole == np.rint(whole)).all()
            and ((self.lower <= point) & (point <= self.upper)).all()
            and not self.broken_rows(point).any()
        )


@dataclass(frozen=True)
class Layout:
    """Where a tender's quantities and choices are among a program's columns."""

    tender: Tender
    lanes: list[np.ndarray]  # by lot
    unmet: list[np.ndarray]  # by lot
    measures: dict[str, np.ndarray]
    capacity_rows: dict[int, list[int]]  # by supplier
    waivers: dict[int, int]  # by limit, for the floors
    levels: dict[tuple[int, int], int]  # by supplier and level
    tiers: list[tuple[int, np.ndarray, float]] = field(repr=False)  # column, lanes, minimum
    parties: list[tuple[int, np.ndarray]] = field(repr=False)  # column, lanes

    @property
    def item_cost(self) -> np.ndarray:
        return self.measures["purchases"] + self.measures["transport"]

    @property
    def cost(self) -> np.ndarray:
        measures = self.measures
        return self.item_cost + measures["shortages"] + measures["contracts"] - measures["rebates"]

    def orders(self, point: np.ndarray) -> Orders:
        return [point[lanes] for lanes in self.lanes]

    def by_lane(self, values: list[np.ndarray]) -> np.ndarray:
        """A measure with `values`, by lot and lane."""
        measure = np.zeros(len(self.measures["purchases"]))
        measure[np.concatenate(self.lanes)] = np.concatenate(values)
        return measure

    def by_supplier(self, values: list[np.ndarray]) -> np.ndarray:
        """A measure with `values`, by lot and its market's supplier."""
        pairs = zip(self.tender.lots, values, strict=True)
        return self.by_lane([own[lot.market.supplier] for lot, own in pairs])

    def lot_rows(self, measure: np.ndarray, lot: np.ndarray) -> sparse.csr_array:
        """A row for each lot, with its part of the measure. `lot` is the program's."""
        columns = np.flatnonzero(measure)
        shape = (len(self.lanes), len(measure))
        return sparse.csr_array((measure[columns], (lot[columns], columns)), shape)

    def volume_rows(self) -> sparse.csr_array:
        """A row for each offer, which adds up its lanes."""
        lots = self.tender.lots
        firsts = np.cumsum([0, *(len(lot.supplier) for lot in lots)])
        rows = np.concatenate([firsts[k] + lot.market.supplier for k, lot in enumerate(lots)])
        shape = (firsts[-1], len(self.measures["purchases"]))
        return sparse.csr_array((np.ones(len(rows)), (rows, np.concatenate(self.lanes))), shape)

    def plain_sketch(self) -> np.ndarray:
        """Every supplier under contract, and no discount: seldom good, but quick to settle."""
        point = np.zeros(len(self.measures["purchases"]))
        point[[column for (_, level), column in self.levels.items() if not level]] = 1
        return point

    def sketch(self, orders: Orders) -> np.ndarray:
        """A point with these orders and the choices that they imply, but no weights."""
        point, tender = self.by_lane(orders), self.tender
        taken = set()
        for column, lanes, low in reversed(self.tiers):
            volume = point[lanes].sum()
            if lanes[0] not in taken and volume > 0 and low * (1 - 1e-9) <= volume:
                point[column] = 1
                taken.add(lanes[0])
        for column, lanes in self.parties:
            point[column] = point[lanes].any()
        account = tender.account(orders)
        for s, supplier in enumerate(tender.suppliers):
            signed = account.contract_cost[s] or not supplier.contract_cost
            point[self.levels[s, level_reached(supplier, account.spend[s])]] = bool(signed)
        return point
