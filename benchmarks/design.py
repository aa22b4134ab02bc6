"""Network design for six confidence levels, against the one-shot models on HiGHS.

T is the peer's median time on 5 suppliers x 5 sites. Our times are of the whole analysis, from
input tables to result tables; the peer's are of building and solving its six models.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.design_paper_model import build_paper_model
from benchmarks.timing import peak_megabytes, print_header, print_row, timed
from scrm_pipeline.analyses.design import method as design
from scrm_pipeline.analyses.design.exact.one_shot import build_model, solve_model
from scrm_pipeline.analyses.design.items import design_items
from scrm_pipeline.analyses.design.model.network import SupplyNetwork
from scrm_pipeline.maths.runtime import InlinePool, Pool, Runtime
from scrm_pipeline.resources.pool import open_pool
from scrm_pipeline.settings.infrastructure import ComputeSettings
from scrm_pipeline.settings.project import ProjectSettings
from tests.design.instances import generate

SETTINGS = ProjectSettings(design={"time_limit": 3600})
# Suppliers, sites, whether capacity is loose, and the target as a multiple of T.
PARTS = {
    "exact": [
        (5, 5, False, 1 / 300),
        (10, 10, False, 0.1),
        (12, 20, False, 0.5),
        (15, 20, False, 5),
    ],
    "loose": [(5, 5, True, None), (10, 10, True, None), (12, 20, True, None)],
    "sampled": [(50, 100, False, 40)],
}
SAMPLED_GAP = 0.01


def analyse(tables: Any, pool: Pool) -> pd.DataFrame:
    return design.analyse(tables, SETTINGS, Runtime(pool=pool)).tables["network_designs"]


def time_peer(build: Callable[[SupplyNetwork, float], Any], seed: int, patience: float) -> float:
    """Seconds for all levels, checked against our optima; infinite if beyond `patience`."""
    tables = generate(5, 5, seed)
    network, ours = design_items(tables, SETTINGS)[0].network, analyse(tables, InlinePool())
    start = time.perf_counter()
    for level, cvar in zip(ours["confidence"], ours["cvar"], strict=True):
        solved = solve_model(build(network, level), start + patience - time.perf_counter())
        if time.perf_counter() - start >= patience:
            return np.inf
        if abs(solved.cvar - cvar) > 2e-6 * cvar:
            raise SystemExit(f"Seed {seed}, level {level}: {cvar} against the peer's {solved.cvar}")
    return time.perf_counter() - start


def measure_peer(seeds: range) -> float:
    print_header("5 x 5 instance", "tighter model, s", "paper's model, s")
    fastest = []
    for seed in seeds:
        tighter = time_peer(build_model, seed, patience=3600)
        paper = time_peer(build_paper_model, seed, patience=tighter)
        print_row([seed, tighter, paper if paper < np.inf else "slower; stopped"])
        fastest.append(min(tighter, paper))
    return median(fastest)


def measure(
    case: tuple[int, int, bool, float | None], seeds: range, peer: float, pool: Pool
) -> None:
    suppliers, sites, loose, target = case
    runs = [
        timed(partial(analyse, generate(suppliers, sites, seed, loose), pool)) for seed in seeds
    ]
    seconds = median(took for took, _ in runs)
    gaps = [designs["gap"].max() for _, designs in runs]
    statuses = {status for _, designs in runs for status in designs["status"]}
    good = statuses == {"optimal"} or (suppliers > 15 and median(gaps) <= SAMPLED_GAP)
    print_row(
        [
            f"{suppliers} x {sites}{', loose' if loose else ''}",
            pool.workers,
            seconds,
            max(took for took, _ in runs),
            of_peer(seconds / peer),
            of_peer(target) if target else "",
            ", ".join(sorted(statuses)),
            f"{median(gaps):.2%} / {max(gaps):.2%}",
            peak_megabytes(pool),
            ("yes" if good and seconds <= target * peer else "NO") if target else "",
        ]
    )


def print_effect_of_caution(suppliers: int, sites: int, instances: int) -> None:
    """Means over instances, to set beside Table 1 of Madadi et al. (2014)."""
    columns = ["supplier_count", "cvar", "expected_cost", "fixed_cost", "penalty_cost"]
    designs = (analyse(generate(suppliers, sites, seed), InlinePool()) for seed in range(instances))
    print_header(f"confidence, {instances} of {suppliers} x {sites}", *columns)
    for level, row in pd.concat(designs).groupby("confidence")[columns].mean().iterrows():
        print_row([level, row.iloc[0], *(f"{cost:,.0f}" for cost in row.iloc[1:])])


def of_peer(ratio: float) -> str:
    return f"T / {1 / ratio:.3g}" if ratio < 1 else f"{ratio:.3g} T"


def print_speeds(parts: list[str], seeds: range, peer: float | None) -> None:
    analyse(generate(7, 5, seed=0), InlinePool())  # imports are no part of a solve
    peer = peer or measure_peer(seeds)
    print(f"\nT = {peer:.3g} s")
    print_header(
        *("size", "cores", "median s", "slowest s", "median", "target", "status"),
        *("gap, median / worst", "peak MB", "met"),
    )
    with open_pool(ComputeSettings()) as workers:
        for part in parts:
            for case in PARTS[part]:
                measure(case, seeds, peer, workers if part == "sampled" else InlinePool())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    every_part = [*PARTS, "caution"]
    parser.add_argument("--only", action="append", choices=every_part, help="may be repeated")
    parser.add_argument("--instances", type=int, default=5)
    parser.add_argument("--peer-seconds", type=float, help="a T measured before, to skip the peer")
    options = parser.parse_args()
    parts = options.only or every_part
    if timed_parts := [part for part in parts if part in PARTS]:
        print_speeds(timed_parts, range(options.instances), options.peer_seconds)
    if "caution" in parts:
        print_effect_of_caution(5, 5, instances=100)
        print_effect_of_caution(10, 10, instances=20)


if __name__ == "__main__":
    main()
