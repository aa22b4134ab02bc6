"""Small files are read once in a process, though every step of a run asks what they hold."""

from collections.abc import Callable, Hashable
from copy import deepcopy

import pandas as pd

from scrm_pipeline.ingest.reading import Reading
from scrm_pipeline.ingest.tables import read_file
from scrm_pipeline.ingest.workbooks import WORKBOOK_SUFFIXES

_SMALL_BYTES = 100_000
_MOST_KEPT = 200
_kept: dict[tuple[Hashable, bool], tuple[Reading, pd.DataFrame]] = {}


def read_once(
    reading: Reading,
    data: bytes,
    suffix: str,
    key: Callable[[], Hashable],
    first_rows: bool = False,
) -> pd.DataFrame:
    """As `read_file`, but a small file is read whole. `key` covers its bytes and settings."""
    is_small = len(data) <= _SMALL_BYTES
    if not (is_small or (first_rows and suffix in WORKBOOK_SUFFIXES)):
        return read_file(reading, data, suffix, first_rows)
    entry = key(), not is_small
    if found := _kept.get(entry):
        vars(reading).update(vars(_copy(found[0])))
        return found[1].copy()
    frame = read_file(reading, data, suffix, first_rows=not is_small)
    if len(_kept) >= _MOST_KEPT:
        _kept.clear()
    _kept[entry] = _copy(reading), frame.copy()
    return frame


def _copy(reading: Reading) -> Reading:
    """Validation goes on to add to a reading. Its table and settings never change."""
    return deepcopy(reading, {id(fixed): fixed for fixed in (reading.table, reading.settings)})
