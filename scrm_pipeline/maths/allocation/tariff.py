"""One supplier's price tiers for one item."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from itertools import pairwise

from scrm_pipeline.maths.allocation.solver.program import ROUNDING, Piece


@dataclass(frozen=True)
class Tariff:
    starts: tuple[float, ...] = (0.0,)
    prices: tuple[float, ...] = (0.0,)
    all_units: bool = False
    # By tier: what the units below it cost beyond its price.
    bases: tuple[float, ...] = field(init=False)

    def __post_init__(self) -> None:
        bases = [0.0]
        for start, (earlier, price) in zip(self.starts[1:], pairwise(self.prices), strict=True):
            bases.append(0.0 if self.all_units else bases[-1] + (earlier - price) * start)
        object.__setattr__(self, "bases", tuple(bases))

    def cost(self, volume: float) -> float:
        tier = max(bisect_right(self.starts, volume * (1 + ROUNDING)) - 1, 0)
        return self.bases[tier] + self.prices[tier] * volume

    def accepts(self, volume: float) -> bool:
        """Whether the volume is nothing, or at least the minimum order."""
        return volume == 0 or volume * (1 + ROUNDING) >= self.starts[0]

    def reach(self, need: float, capacity: float) -> float:
        """The last tier's start that surplus may be bought for, where `need` at most is needed."""
        need, capacity = max(need, self.starts[0]) * (1 + ROUNDING), capacity * (1 + ROUNDING)
        dearest = 2 * need * max(self.prices)  # twice, for rounding up to whole units
        useful = (start for start in self.starts if start <= need or self.cost(start) < dearest)
        return max((start for start in useful if start <= capacity), default=0.0)

    def pieces(self, least: float, most: float, whole: bool) -> list[Piece]:
        """The volumes from `least` to `most` that can be ordered, in ranges of linear cost."""
        pieces = [Piece(0.0, 0.0, 0.0, 0.0)] if least == 0 else []
        for tier, price in enumerate(self.prices):
            low, high = max(self.starts[tier], least), min(self._end(tier, whole), most)
            if whole:
                low = float(math.ceil(low))
            # 10.1 + 20.2 is a hair below 30.3, and must still reach a tier that starts there.
            if low <= high * (1 + ROUNDING) and high > 0:
                pieces.append(Piece(min(low, high), high, self.bases[tier], price))
        return pieces

    def _end(self, tier: int, whole: bool) -> float:
        if tier + 1 == len(self.starts):
            return math.inf
        following = self.starts[tier + 1]
        # A tier may run right up to the next one, unless every unit is dearer from there on.
        if self.all_units and self.prices[tier + 1] > self.prices[tier]:
            return math.ceil(following) - 1.0 if whole else following * (1 - 1e-7)
        return float(math.floor(following)) if whole else following
