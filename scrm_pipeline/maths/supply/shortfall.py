"""Whether demand is within reach of suppliers and lanes, and if not, where and by how much."""

import numpy as np

from scrm_pipeline.wording import listed, units

_FLOW_UNITS = 10**9  # a max flow is exact only on integers


def find_shortfall(
    sites: list[str],
    demand: np.ndarray,
    capacity: np.ndarray,
    lane_supplier: np.ndarray,
    lane_site: np.ndarray,
    lane_limit: np.ndarray,
) -> str | None:
    """The sites that together need more than can reach them, and by how much, in words."""
    lanes = list(zip(lane_supplier.tolist(), lane_site.tolist(), lane_limit.tolist(), strict=True))
    if _first_fit_meets(demand.tolist(), capacity.tolist(), lanes):
        return None
    short, missing = _minimum_cut(demand, capacity, lanes)
    needed = demand[short].sum()
    if missing <= 1e-12 * needed + len(lanes) / _FLOW_UNITS:
        return None
    names = listed(sites[site] for site in short)
    who = f"site {names} needs" if len(short) == 1 else f"sites {names} together need"
    return (
        f"{who} {units(needed)}, but suppliers and lanes can bring only "
        f"{units(needed - missing)}: {units(missing)} short"
    )


def _first_fit_meets(
    demand: list[float], capacity: list[float], lanes: list[tuple[int, int, float]]
) -> bool:
    """Nearly always settles the question, in a fraction of a max flow's time."""
    for supplier, site, limit in lanes:
        if demand[site] and capacity[supplier]:
            sent = min(demand[site], capacity[supplier], limit)
            demand[site] -= sent
            capacity[supplier] -= sent
    return not any(demand)


def _minimum_cut(
    demand: np.ndarray, capacity: np.ndarray, lanes: list[tuple[int, int, float]]
) -> tuple[list[int], float]:
    import networkx as nx

    edges = [
        *(("source", ("supplier", supplier), most) for supplier, most in enumerate(capacity)),
        *((("supplier", supplier), site, limit) for supplier, site, limit in lanes),
        *((site, "sink", needed) for site, needed in enumerate(demand)),
    ]
    total = float(demand.sum())
    graph = nx.DiGraph()
    graph.add_node("source")
    for start, end, limit in edges:
        graph.add_edge(start, end, capacity=round(min(limit, 2 * total) * _FLOW_UNITS))
    flow, (_, starved) = nx.minimum_cut(graph, "source", "sink")
    return [site for site in range(len(demand)) if site in starved], total - flow / _FLOW_UNITS
