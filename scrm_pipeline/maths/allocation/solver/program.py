"""A linear program in which some sums of columns are priced piece by piece.

Such a sum, say a supplier's volume, is a *group*. It must lie in one *piece*: a range with a
linear cost. Each piece has a weight column for either end, and a group's weights mix those ends
into its volume. Left free, the weights give the tightest linear relaxation of the group's cost.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

ROUNDING = 1e-10  # the relative error that we put down to floating point


class Piece(NamedTuple):
    low: float
    high: float
    base: float  # a volume in the piece costs base + price * volume
    price: float


class ProgramBuilder:
    """Collects columns, equations and groups. Every column is at least zero."""

    def __init__(self) -> None:
        self.upper: list[float] = []
        self.cost: list[float] = []
        self.totals: list[float] = []
        self.entries: list[tuple[int, int, float]] = []  # row, column, coefficient
        self.members: list[tuple[int, int]] = []  # group, column
        self.pieces: list[tuple[int, int, float, float]] = []  # group, first weight, low, high
        self.sizes: list[float] = []

    def add_columns(self, upper: ArrayLike, cost: ArrayLike = 0.0) -> np.ndarray:
        first = len(self.upper)
        uppers, costs = np.broadcast_arrays(upper, cost)
        self.upper += uppers.tolist()
        self.cost += costs.tolist()
        return np.arange(first, len(self.upper))

    def add_equation(self, terms: dict[int, float], total: float) -> None:
        row = len(self.totals)
        self.entries += [(row, column, value) for column, value in terms.items() if value]
        self.totals.append(total)

    def add_group(self, columns: Sequence[int], pieces: Sequence[Piece]) -> int:
        """Make the sum of `columns` lie in one of `pieces`, which are in rising order."""
        group = len(self.sizes)
        # Weights add up to the largest volume, not to 1, so that tolerances are in units.
        size = pieces[-1].high or max(self.totals)
        ends = {}
        for low, high, base, price in pieces:
            self.pieces.append((group, len(self.upper), low, high))
            for end in (low, high):
                ends[len(self.upper)] = -end / size
                self.upper.append(np.inf)
                self.cost.append((base + price * end) / size)
        self.add_equation(dict.fromkeys(columns, 1.0) | ends, 0.0)
        self.add_equation(dict.fromkeys(ends, 1.0), size)
        self.members += [(group, column) for column in columns]
        self.sizes.append(size)
        return group


class Placement(NamedTuple):
    point: np.ndarray  # with each group's weights on the one piece that holds its volume
    piece: np.ndarray  # by group; the piece below, for a volume between two
    stranded: np.ndarray  # by group: whether its volume is in no piece


class Program:
    """A finished program, as arrays. `whole` makes every column but the weights a whole number."""

    def __init__(self, builder: ProgramBuilder, whole: bool) -> None:
        self.whole = whole
        self.upper = np.array(builder.upper, dtype=float)
        self.cost = np.array(builder.cost, dtype=float)
        self.totals = np.array(builder.totals, dtype=float)
        self.rows, self.columns, self.values = map(np.array, zip(*builder.entries, strict=True))
        self.member_group, self.member_column = np.array(builder.members, int).reshape(-1, 2).T
        self.group, self.weight, self.low, self.high = map(
            np.array, zip(*builder.pieces, strict=True)
        )
        self.size = np.array(builder.sizes)
        self.first_piece = np.searchsorted(self.group, np.arange(len(self.size)))
        self.quantities = np.delete(np.arange(len(self.upper)), [self.weight, self.weight + 1])
        self.volume = float(self.totals.max())
        # HiGHS's tolerances are absolute, so it sees quantities in multiples of this.
        self.unit = float(2 ** np.ceil(np.log2(self.volume / 1024)))
        self.noise = 1e-8 * self.unit
        opens_at_zero = (self.low == 0) & (self.high > 0)
        self._starts = np.where(opens_at_zero, self.noise, self.low * (1 - ROUNDING))
        self._starts[self.first_piece] = -np.inf
        self._width = np.where(self.high > self.low, self.high - self.low, np.inf)

    def vector(self, columns: ArrayLike, values: ArrayLike = 1.0) -> np.ndarray:
        """A linear measure of a point: `values` on `columns`, and zero elsewhere."""
        measure = np.zeros(len(self.upper))
        measure[np.asarray(columns, dtype=int)] = values
        return measure

    def in_use(self, groups: Sequence[int]) -> np.ndarray:
        """The measure that counts which of `groups` have any volume."""
        pieces = np.isin(self.group, groups) & (self.high > 0)
        weights = self.weight[pieces]
        return self.vector([weights, weights + 1], 1 / self.size[self.group[pieces]])

    def place(self, point: np.ndarray) -> Placement:
        """Price a point's quantities truly, whatever its weights were."""
        volume = np.bincount(self.member_group, point[self.member_column], len(self.size))
        reached = np.add.reduceat(self._starts <= volume[self.group], self.first_piece)
        piece = self.first_piece + reached - 1
        beyond, width = volume - self.low[piece], self._width[piece]
        slack = self.slack(volume)
        stranded = (volume > self.high[piece] + slack) | (beyond < -slack)
        placed = np.zeros(len(self.upper))
        placed[self.quantities] = point[self.quantities]
        upper_end = self.size * beyond / width
        weight = self.weight[piece]
        placed[weight] = self.size - upper_end
        placed[weight + 1] = upper_end
        return Placement(placed, piece, stranded)

    def balances(self, point: np.ndarray) -> bool:
        terms, count = self.values * point[self.columns], len(self.totals)
        errors = np.abs(np.bincount(self.rows, terms, count) - self.totals)
        return bool((errors <= self.slack(np.bincount(self.rows, np.abs(terms), count))).all())

    def slack(self, sizes: np.ndarray) -> np.ndarray:
        """How far off a quantity may be. HiGHS would let a small one be off by much of itself."""
        return 2 * ROUNDING * np.abs(sizes) + self.noise / 1000

    def by_piece(self, values: np.ndarray) -> np.ndarray:
        return values[self.weight] + values[self.weight + 1]

    def by_group(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(self.by_piece(values), self.first_piece)
