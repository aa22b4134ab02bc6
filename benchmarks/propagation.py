"""Risk scores and portfolios beside pyAgrum and pgmpy, and the memory at the size limits."""

import argparse
import multiprocessing
import tempfile
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.timing import peak_megabytes, print_header, print_row, timed
from scrm_pipeline.analyses.propagation import method as propagation
from scrm_pipeline.analyses.propagation.building import build_network
from scrm_pipeline.analyses.propagation.engine import make_engine
from scrm_pipeline.analyses.propagation.export import export_nodes
from scrm_pipeline.analyses.propagation.portfolios import compare_portfolios
from scrm_pipeline.data_contracts.network import unpack_nodes
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.ingest.networks import read_network, write_network
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.settings.project import ProjectSettings
from tests.reference import PUBLIC, table

AGREEMENT = 1e-6
SHAPES = {"causes among the 8 before": 8, "causes anywhere": 50}


def made_up_network(strategies: int, reach: int, risks: int = 50, most_causes: int = 3) -> Tables:
    """Each risk has up to `most_causes` among the `reach` before it; each strategy acts on two."""
    rng = np.random.default_rng(0)
    ids = [f"R{number}" for number in range(risks)]
    links = [
        (cause, risk)
        for number, risk in enumerate(ids)
        for cause in rng.permutation(ids[max(0, number - reach) : number])[
            : rng.integers(1, most_causes + 1)
        ]
    ]
    names = [f"S{number}" for number in range(strategies)]
    effects = [(name, risk) for name in names for risk in rng.permutation(ids)[:2]]
    return {
        "risk_nodes": table(
            "risk_nodes",
            risk_id=ids,
            loss=10.0 * rng.integers(1, 100, risks),
            base_probability=rng.uniform(0.01, 0.2, risks),
        ),
        "risk_links": table(
            "risk_links",
            cause_id=[cause for cause, _ in links],
            risk_id=[risk for _, risk in links],
            strength=rng.uniform(0.1, 0.6, len(links)),
        ),
        "strategies": table(
            "strategies", strategy_id=names, cost=rng.integers(50, 900, strategies)
        ),
        "strategy_effects": table(
            "strategy_effects",
            strategy_id=[name for name, _ in effects],
            risk_id=[risk for _, risk in effects],
            probability_factor=rng.uniform(0.2, 0.8, len(effects)),
        ),
    }


class PyAgrum:
    """One junction tree, kept between queries; each risk's score needs its own propagation."""

    def __init__(self, path: Path) -> None:
        import pyagrum

        self.network = pyagrum.loadBN(str(path))
        self.inference = pyagrum.LazyPropagation(self.network)
        self.inference.setNumberOfThreads(1)
        self.evidence: Mapping[str, int] = {}

    def chances(self, risks: Sequence[str], evidence: Mapping[str, int]) -> np.ndarray:
        # Evidence that is all but certain keeps the tree as it is, which is the faster way.
        for node in self.evidence.keys() - evidence.keys():
            self.inference.eraseEvidence(node)
        self.inference.updateEvidence(
            {
                node: [1e-200, 1] if node in risks else state
                for node, state in evidence.items()
                if self.evidence.get(node) != state
            }
        )
        self.evidence = evidence
        self.inference.makeInference()
        return np.array([self.inference.posterior(risk)[1] for risk in risks])


class Pgmpy:
    def __init__(self, path: Path) -> None:
        from tests.propagation.peers import VariableElimination, readwrite

        self.model = readwrite.BIFReader(str(path)).get_model()
        self.inference = VariableElimination(self.model)

    def chances(self, risks: Sequence[str], evidence: Mapping[str, int]) -> np.ndarray:
        states = {node: self.model.states[node][state] for node, state in evidence.items()}
        return np.array(
            [
                1.0 if risk in evidence else self.inference.query([risk], states).values[1]
                for risk in risks
            ]
        )


def peer_scores(
    peer: PyAgrum | Pgmpy, losses: Mapping[str, float], portfolio: Mapping[str, int], count: int
) -> tuple[float, np.ndarray]:
    """The RNELPM of `count` risks, evenly spread, and the seconds that all of them would take."""
    risks, amounts = list(losses), np.array(list(losses.values()))
    rnelpm = np.full(len(risks), np.nan)
    start = time.perf_counter()
    chances = peer.chances(risks, portfolio)
    for place in np.linspace(0, len(risks) - 1, count).round().astype(int):
        rnelpm[place] = (
            chances[place] * amounts @ peer.chances(risks, {**portfolio, risks[place]: 1})
        )
    return (time.perf_counter() - start) * (len(risks) + 1) / (count + 1), rnelpm


def difference(ours: np.ndarray, theirs: np.ndarray) -> float:
    worst = float(np.nanmax(np.abs(theirs / ours - 1)))
    assert worst <= AGREEMENT, f"the peer differs by {worst}"
    return worst


def andes() -> None:
    path = PUBLIC / "andes.bif"
    nodes = read_network(path.read_bytes(), ".bif")
    losses = {node: 10.0 + place for place, node in enumerate(nodes["node"])}
    tables = {
        "risk_network": nodes,
        "risk_nodes": table("risk_nodes", risk_id=list(losses), loss=list(losses.values())),
    }
    settings = ProjectSettings(
        propagation={"occurred_states": {node.id: node.states[1] for node in unpack_nodes(nodes)}}
    )
    network = build_network(tables, settings)

    def score() -> np.ndarray:
        engine = make_engine(network, settings.propagation)
        return engine.model_for(network.baseline).scores(network.baseline).rnelpm[:, 0]

    seconds, ours = sorted((timed(score) for _ in range(3)), key=lambda run: run[0])[1]
    print_header("all 223 scores of andes.bif", "seconds", "times ours (target 50)", "difference")
    print_row(("scrm_pipeline, planning included (median of 3)", seconds, 1, ""))
    for name, peer, count in (
        ("pyAgrum", PyAgrum, len(losses)),
        ("pgmpy, scaled from 2 scores", Pgmpy, 2),
    ):
        theirs, rnelpm = peer_scores(peer(path), losses, {}, count)
        print_row((name, theirs, f"{theirs / seconds:,.0f}", difference(ours, rnelpm)))


def portfolios() -> None:
    print_header(
        "4,096 portfolios of 50 risks", "tool", "seconds", "times ours (target 200)", "difference"
    )
    for shape, reach in SHAPES.items():
        tables, settings = made_up_network(12, reach), ProjectSettings()
        network = build_network(tables, settings)
        losses = {risk.id: risk.loss for risk in network.risks.values()}
        start = time.perf_counter()
        engine = make_engine(network, settings.propagation)
        found = compare_portfolios(engine, Runtime())
        seconds = time.perf_counter() - start
        print_row((shape, "scrm_pipeline, planning included", seconds, 1, ""))
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "network.bif"
            path.write_bytes(write_network(export_nodes(tables, settings), ".bif"))
            peers = (("pyAgrum", PyAgrum(path), 16, 50), ("pgmpy", Pgmpy(path), 1, 5))
        for name, peer, sample, count in peers:
            times, differences = [], []
            for chosen in found.chosen[
                np.random.default_rng(0).choice(4096, sample, replace=False)
            ]:
                portfolio = {
                    each.id: int(on) for each, on in zip(network.strategies, chosen, strict=True)
                }
                theirs, rnelpm = peer_scores(peer, losses, portfolio, count)
                ours = engine.model_for(chosen[None]).scores(chosen[None]).rnelpm[:, 0]
                times.append(theirs)
                differences.append(difference(ours, rnelpm))
            total = 4096 * float(np.mean(times))
            tool = f"{name}, scaled from {sample * count} scores"
            print_row((shape, tool, total, f"{total / seconds:,.0f}", max(differences)))


def whole_analysis(*shape: int) -> tuple[float, str, str]:
    tables = made_up_network(*shape)
    settings = ProjectSettings(propagation={"zone_limits": [4000, 2000, 1000, 500]})
    seconds, result = timed(lambda: propagation.analyse(tables, settings, Runtime()))
    return seconds, f"{peak_megabytes():,}", result.tables["strategy_portfolios"]["status"][0]


def limits() -> None:
    print_header("whole analysis, one core", "seconds", "peak MB (limit 2,048)", "portfolios")
    for name, shape in {
        "20 strategies, 50 risks": (20, 8),
        "40 strategies, 50 risks": (40, 8),
        "6 strategies, 200 densely linked risks": (6, 200, 200, 6),
    }.items():
        # A process of its own, so that the peak is this case's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print_row((name, *pool.submit(whole_analysis, *shape).result()))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (limits, andes, portfolios)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, action="append")
    for name in parser.parse_args().only or parts:
        parts[name]()
