"""How long a solver may go on."""

import time
from dataclasses import dataclass


@dataclass(frozen=True)
class TimeBudget:
    """Work stops at `due`, unless it has no answer at all: then it may go on until `last`.

    Both are wall-clock times, so that a budget can be sent to a solver process.
    """

    due: float
    last: float

    @classmethod
    def start(cls, seconds: float) -> "TimeBudget":
        return cls.until(time.time() + 0.95 * seconds)  # the rest is for winding up

    @classmethod
    def until(cls, end: float) -> "TimeBudget":
        return cls(end, end)

    @property
    def left(self) -> float:
        return max(self.due - time.time(), 0.0)

    def part(self, share: float) -> "TimeBudget":
        return TimeBudget(time.time() + share * self.left, self.last)

    def overtime(self) -> "TimeBudget":
        return TimeBudget(self.last, self.last)

    def strict(self) -> "TimeBudget":
        return TimeBudget(self.due, self.due)
