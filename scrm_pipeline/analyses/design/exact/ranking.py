"""Every design of a small network, ranked by a lower bound that rises as cuts arrive."""

import numpy as np

_SMALLEST_FRONT = 512
_REMEMBERED_CUTS = 128


class Ranking:
    """For one level. A cut is a constant and a term per supplier, and bounds every design.

    Most designs are hopeless after a few cuts, so only the front (the designs with the lowest
    bounds) is kept up to date; the others catch up if they ever enter it.
    """

    def __init__(self, designs: np.ndarray, bounds: np.ndarray) -> None:
        self._designs = designs
        self.bounds = bounds
        self._cuts: list[np.ndarray] = []
        self._applied = 0  # how many of the cuts the front has seen
        self._renew_front()

    def add_cut(self, cut: np.ndarray) -> None:
        self._cuts.append(cut)

    def lowest(self) -> int:
        """The position of the design with the lowest bound."""
        while True:
            bounds = self.bounds[self._front]
            if fresh := self._cuts[self._applied :]:
                cuts = np.array(fresh)
                bounds = np.maximum(bounds, (cuts @ self._front_flags).max(axis=0))
                self.bounds[self._front] = bounds
                del self._cuts[:-_REMEMBERED_CUTS]
                self._applied = len(self._cuts)
            if bounds[best := bounds.argmin()] <= self._behind_front:
                return int(self._front[best])
            self._renew_front()

    def _renew_front(self) -> None:
        size = max(_SMALLEST_FRONT, len(self.bounds) // 64)
        if size < len(self.bounds):
            order = self.bounds.argpartition(size)
            self._front, self._behind_front = order[:size], self.bounds[order[size]]
        else:
            self._front, self._behind_front = np.arange(len(self.bounds)), np.inf
        self._front_flags = np.vstack([np.ones(len(self._front)), self._designs[self._front].T])
        self._applied = 0
