"""Rows that procurement and the shift publish alike for their groups."""

from collections.abc import Iterator

import numpy as np

from scrm_pipeline.maths.allocation.rows import Row
from scrm_pipeline.maths.tender.problem import Lot


def shortage_rows(key: Row, lot: Lot, unmet: np.ndarray) -> Iterator[Row]:
    for site in np.flatnonzero(unmet):
        cost = unmet[site] * lot.shortage_cost[site]
        yield {**key, "site_id": lot.market.sites[site], "quantity": unmet[site], "cost": cost}
