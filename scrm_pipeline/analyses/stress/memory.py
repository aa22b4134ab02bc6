"""What a search for buffers leaves in the cache, so that tomorrow's run need not repeat it."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, fields, is_dataclass
from io import BytesIO

import numpy as np
import pandas as pd
from scipy import sparse

from scrm_pipeline.analyses.stress.cuts import Cuts
from scrm_pipeline.maths.runtime import Cache

_FORMAT = "stress buffers 2"  # to be raised with any change to the search or to what is kept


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
    """The last search on one `subject`.

    Its cuts are recalled if the `model` is the same, and its frontier if the `question` is too.
    Its advice is recalled in any case, for those `reserves` (by a number each) that it knew.
    """

    def __init__(
        self, cache: Cache, subject: object, model: object, question: object, reserves: np.ndarray
    ) -> None:
        self._cache, self._key, self._reserves = cache, _digest(subject), reserves
        self._model, self._question = _digest(model), _digest(question)
        content = cache.get(self._key)
        self.added: np.ndarray | None = None
        self.cuts: Cuts | None = None
        self.frontier: Frontier | None = None
        if content is None:
            return
        with np.load(BytesIO(content)) as kept:
            advice = pd.Series(kept["added"], kept["reserves"])
            self.added = advice.reindex(reserves, fill_value=0.0).to_numpy()
            if kept["model"] == self._model:
                entries = kept["data"], kept["indices"], kept["indptr"]
                savings = sparse.csr_array(entries, shape=(len(kept["piece"]), len(kept["added"])))
                self.cuts = Cuts(kept["piece"], kept["level"], savings)
                if kept["question"] == self._question:
                    self.frontier = Frontier(*(kept[field.name] for field in fields(Frontier)))

    def keep(self, cuts: Cuts, frontier: Frontier) -> None:
        content, savings = BytesIO(), cuts.savings
        np.savez(
            content,
            model=self._model,
            question=self._question,
            reserves=self._reserves,
            piece=cuts.piece,
            level=cuts.level,
            data=savings.data,
            indices=savings.indices,
            indptr=savings.indptr,
            **vars(frontier),
        )
        self._cache[self._key] = content.getvalue()


def _digest(value: object) -> str:
    return hashlib.sha256(b"".join(_chunks([_FORMAT, value]))).hexdigest()


def _chunks(value: object) -> Iterator[bytes]:
    if isinstance(value, np.ndarray):
        yield f"{value.dtype}{value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, pd.DataFrame):
        yield from _chunks(pd.util.hash_pandas_object(value, index=False).to_numpy())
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
