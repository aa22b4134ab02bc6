"""Which suppliers fail, and how likely that is."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np


@cache
def subsets(size: int) -> np.ndarray:
    """Every subset of `size` things as a row of flags; row k spells k in binary, low bit first."""
    flags = np.zeros((1 << size, size), dtype=bool)
    for bit in range(size):
        flags.reshape(-1, 2, 1 << bit, size)[:, 1, :, bit] = True
    flags.flags.writeable = False
    return flags


@dataclass(frozen=True)
class Scenarios:
    failed: np.ndarray  # [scenario, supplier]
    probability: np.ndarray

    def __len__(self) -> int:
        return len(self.probability)

    def merged(self) -> "Scenarios":
        """Each distinct scenario once, with the probability of all its copies."""
        failed, copies = np.unique(self.failed, axis=0, return_inverse=True)
        return Scenarios(failed, np.bincount(copies.ravel(), self.probability))


@dataclass(frozen=True)
class Failures:
    """Suppliers fail independently once the state of the risks that they share is known."""

    state_probability: np.ndarray  # all above zero
    chance: np.ndarray  # of failing, [state, supplier]

    @classmethod
    def independent(cls, chance: np.ndarray) -> "Failures":
        return cls(np.ones(1), chance[None, :])

    @cached_property
    def marginal(self) -> np.ndarray:
        return np.minimum(self.state_probability @ self.chance, 1)

    @cached_property
    def uncertain(self) -> np.ndarray:
        """The suppliers that are sometimes sound and sometimes failed."""
        return (self.chance.max(axis=0) > 0) & (self.chance.min(axis=0) < 1)

    @cached_property
    def worst_cases(self) -> np.ndarray:
        """The largest sets of suppliers that can fail together, a row each."""
        remaining = self.chance > 0
        worst = []
        while len(remaining):
            worst.append(remaining[remaining.sum(axis=1).argmax()])
            remaining = remaining[(remaining & ~worst[-1]).any(axis=1)]
        return np.array(worst)

    def scenarios(self, selected: np.ndarray) -> Scenarios:
        """Every way in which the selected suppliers can fail. The others count as sound."""
        varying = np.flatnonzero(selected & self.uncertain)
        # Two halves and a product: a table of states by scenarios could be too large.
        half = len(varying) // 2
        low, high = (_joint(self.chance[:, part]) for part in (varying[:half], varying[half:]))
        probability = ((high.T * self.state_probability) @ low).ravel()
        failed = np.empty((len(probability), len(selected)), dtype=bool)
        failed[:] = selected & (self.chance[0] > 0)
        failed[:, varying] = subsets(len(varying))
        possible = probability > 0
        return Scenarios(failed[possible], probability[possible])

    def draw(self, count: int, random: np.random.Generator) -> np.ndarray:
        states = random.choice(len(self.chance), count, p=self.state_probability)
        return random.random((count, self.chance.shape[1])) < self.chance[states]


def _joint(chance: np.ndarray) -> np.ndarray:
    """The probability of each subset failing, [state, subset]."""
    joint = np.ones((len(chance), 1))
    for column in chance.T[:, :, None]:
        joint = np.concatenate([joint * (1 - column), joint * column], axis=1)
    return joint
