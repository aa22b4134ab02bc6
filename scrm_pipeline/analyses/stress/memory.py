"""What a search for buffers leaves in the cache, so that a run with new stock need not repeat it."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass
from io import BytesIO

import numpy as np
from scipy import sparse

from scrm_pipeline.analyses.stress.cuts import Cuts
from scrm_pipeline.methods.base import Cache

_FORMAT = "stress buffers 1"  # to be raised with any change to the program or to what is kept


@dataclass(frozen=True)
class Frontier:
    # by budget, rising
    budget: np.ndarray
    cost: np.ndarray
    expected_loss: np.ndarray
    bound: np.ndarray  # no choice within the budget has a lower total cost
    chosen: np.ndarray
    # of the chosen one
    added: np.ndarray  # by reserve
    losses: np.ndarray  # by event
    convex: np.ndarray  # a single value; see Search

    @property
    def gap(self) -> np.ndarray:
        total = self.cost + self.expected_loss
        return np.maximum(total - self.bound, 0) / np.where(total > 0, total, 1)


class Memory:
    """`question` is all that the buffers depend on, except for the quantities in stock."""

    def __init__(self, cache: Cache, question: object) -> None:
        digest = hashlib.sha256(_FORMAT.encode())
        for chunk in _chunks(question):
            digest.update(chunk)
        self._cache, self._key = cache, digest.hexdigest()
        self.reserves = np.zeros(0)
        self.cuts: Cuts | None = None
        self.frontier: Frontier | None = None
        if content := cache.get(self._key):
            with np.load(BytesIO(content)) as kept:
                self.reserves = kept["reserves"]
                shape = len(kept["piece"]), len(self.reserves)
                savings = sparse.csr_array((kept["data"], kept["indices"], kept["indptr"]), shape)
                self.cuts = Cuts(kept["piece"], kept["level"], savings)
                self.frontier = Frontier(*(kept[field.name] for field in fields(Frontier)))

    def keep(self, reserves: np.ndarray, cuts: Cuts, frontier: Frontier) -> None:
        content, savings = BytesIO(), cuts.savings
        np.savez(
            content,
            reserves=reserves,
            piece=cuts.piece,
            level=cuts.level,
            data=savings.data,
            indices=savings.indices,
            indptr=savings.indptr,
            **vars(frontier),
        )
        self._cache[self._key] = content.getvalue()


def _chunks(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif sparse.issparse(value):
        yield from _chunks(sparse.find(value))
    elif is_dataclass(value):
        yield from _chunks(list(vars(value).values()))
    elif isinstance(value, list | tuple):
        yield f"[{len(value)}]".encode()
        for part in value:
            yield from _chunks(part)
    else:
        yield f"{value!r},".encode()
