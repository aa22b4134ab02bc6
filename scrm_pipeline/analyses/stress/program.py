"""The chain as a linear program in daily rates, made small and cut into independent parts.

Every row reads `matrix @ x >= bound`. A balance row says that output, arrivals, unsold quantity
and stock cover departures, use and sales. A capacity row holds a facility's shared limit.
Quantities are in units of their node's `scale`, so that screws and engines have like sizes.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from scrm_pipeline.analyses.stress.chain import ANYWHERE, Chain

NONE = -1
_SMALLEST_PART = 400  # columns; below this, a solve costs no less


@dataclass(frozen=True)
class ChainProgram:
    facility_count: int  # of the whole chain
    matrix: sparse.csr_array
    # by row
    demand: np.ndarray
    row_capacity: np.ndarray  # 0 for a balance
    row_facility: np.ndarray  # whose capacity it is
    stock: sparse.csr_array  # [row, reserve]: what one unit of it adds to the row
    # by column
    upper: np.ndarray
    maker: np.ndarray  # the facility whose outage shrinks the column
    receiver: np.ndarray  # the facility whose full stop closes it
    backup: np.ndarray  # the reserve that switches it on
    sale: np.ndarray  # the row of the chain's sales that it leaves unsold
    units: np.ndarray  # of its item, in one of the column
    margin: np.ndarray  # lost for one of the column
    # by reserve
    reserves: np.ndarray  # its position among all of the chain's

    @property
    def facilities(self) -> np.ndarray:
        """Those whose outage changes the program."""
        return np.setdiff1d(np.concatenate([self.maker, self.receiver]), [NONE])


def whole_program(chain: Chain) -> ChainProgram:
    nodes, makers, needs, arcs, sales = (
        chain.nodes,
        chain.makers,
        chain.needs,
        chain.arcs,
        chain.sales,
    )
    scale = nodes["scale"].to_numpy()
    units = scale[np.concatenate([makers["node"], arcs["head"], sales["node"]])]
    make, move, unsold = np.split(np.arange(len(units)), np.cumsum([len(makers), len(arcs)]))
    facility = makers["facility"].to_numpy()
    sharing = np.isfinite(chain.shared_capacity[facility]) & (makers["use"].to_numpy() > 0)
    limited, limit_row = np.unique(facility[sharing], return_inverse=True)
    load = (makers["use"].to_numpy() * units[make])[sharing]
    limit_scale = np.bincount(limit_row, load, len(limited))
    taken = needs["quantity"].to_numpy() * units[needs["maker"]] / scale[needs["node"]]
    entries = (
        (makers["node"], make, np.ones(len(make))),
        (needs["node"], needs["maker"], -taken),
        (arcs["head"], move, np.ones(len(move))),
        (arcs["tail"], move, -np.ones(len(move))),
        (sales["node"], unsold, np.ones(len(unsold))),
        (len(nodes) + limit_row, make[sharing], -load / limit_scale[limit_row]),
    )
    row, column, value = (np.concatenate(part) for part in zip(*entries, strict=True))
    height, held = len(nodes) + len(limited), chain.stock["node"].to_numpy()
    reserves = np.arange(len(chain.reserves_today))

    def by_column(where: np.ndarray, values: np.ndarray, otherwise: float = NONE) -> np.ndarray:
        full = np.full(len(units), otherwise)
        full[where] = values
        return full

    upper = np.concatenate([makers["rate"], arcs["rate"], sales["rate"]]) / units
    return ChainProgram(
        len(chain.facilities),
        sparse.csr_array((value, (row, column)), shape=(height, len(units))),
        np.bincount(sales["node"], upper[unsold], height),
        np.concatenate([np.zeros(len(nodes)), chain.shared_capacity[limited] / limit_scale]),
        np.concatenate([np.full(len(nodes), NONE), limited]),
        sparse.csr_array(
            (1 / scale[held], (held, reserves[: len(held)])), shape=(height, len(reserves))
        ),
        upper,
        by_column(make, facility),
        by_column(move, nodes["place"].to_numpy()[arcs["head"]]),
        by_column(make[makers["backup"]], reserves[len(held) :]),
        by_column(unsold, np.arange(len(sales))),
        units,
        by_column(unsold, sales["margin"].to_numpy() * units[unsold], 0.0),
        reserves,
    )


def pooled(chain: Chain) -> Chain:
    """The same chain with far fewer nodes and arcs.

    Most nodes only take a component in over unlimited lanes and use it. All such nodes with the
    same sources can be one, and with a single source they can be that source. That a stopped
    facility receives nothing does not matter there, since it uses nothing.
    """
    arcs, count = chain.arcs, len(chain.nodes)
    place = chain.nodes["place"].to_numpy().copy()
    sold = chain.sales["node"].to_numpy()
    plain = np.ones(count, dtype=bool)
    for special in (
        chain.makers["node"],
        chain.stock["node"],
        arcs["tail"],
        arcs["head"][np.isfinite(arcs["rate"])],
        sold[place[sold] != ANYWHERE],
    ):
        plain[special] = False
    sources: dict[int, list[int]] = {}
    inbound = arcs[plain[arcs["head"]]].sort_values("tail")
    for tail, head in zip(inbound["tail"].tolist(), inbound["head"].tolist(), strict=True):
        sources.setdefault(head, []).append(tail)
    merged = np.arange(count)
    pools: dict[tuple[int, ...], int] = {}
    for head, tails in sources.items():
        merged[head] = tails[0] if len(tails) == 1 else pools.setdefault(tuple(tails), head)
    place[list(pools.values())] = ANYWHERE
    kept = merged == np.arange(count)
    renumbered = (kept.cumsum() - 1)[merged]

    def moved(frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
        return frame.assign(**{name: renumbered[frame[name]] for name in columns})

    return replace(
        chain,
        nodes=chain.nodes.assign(place=place)[kept].reset_index(drop=True),
        makers=moved(chain.makers, "node"),
        needs=moved(chain.needs, "node"),
        arcs=moved(arcs[kept[arcs["head"]]], "tail", "head"),
        stock=moved(chain.stock, "node"),
        sales=moved(chain.sales, "node"),
    )


def independent_parts(program: ChainProgram) -> list[ChainProgram]:
    """Programs that share no row. Those without sales are dropped, and small ones are joined."""
    height = program.matrix.shape[0]
    graph = sparse.block_array([[None, program.matrix], [program.matrix.T, None]])
    count, labels = connected_components(graph, directed=False)
    sizes = np.bincount(labels[height:], minlength=count)
    part_of, last, filled = np.full(count, NONE), 0, 0
    for label in np.unique(labels[height:][program.sale != NONE]):
        if filled >= _SMALLEST_PART:
            last, filled = last + 1, 0
        part_of[label] = last
        filled += int(sizes[label])
    rows, columns = part_of[labels[:height]], part_of[labels[height:]]
    return [
        _cut_out(program, np.flatnonzero(rows == part), np.flatnonzero(columns == part))
        for part in range(last + 1)
    ]


def _cut_out(program: ChainProgram, rows: np.ndarray, columns: np.ndarray) -> ChainProgram:
    stock, backup = program.stock[rows], program.backup[columns]
    reserves = np.union1d(stock.indices, backup[backup != NONE])
    return ChainProgram(
        program.facility_count,
        program.matrix[rows][:, columns],
        program.demand[rows],
        program.row_capacity[rows],
        program.row_facility[rows],
        stock[:, reserves],
        program.upper[columns],
        program.maker[columns],
        program.receiver[columns],
        np.where(backup == NONE, NONE, reserves.searchsorted(backup)),
        program.sale[columns],
        program.units[columns],
        program.margin[columns],
        reserves,
    )
