"""Screening, beside its definition written plainly with scipy, and its peak memory."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd

from benchmarks.timing import peak_megabytes, print_header, print_row, timed
from scrm_pipeline.analyses.screening import method as screening
from scrm_pipeline.data_contracts.inputs.risks import RISKS
from scrm_pipeline.data_contracts.table import complete_input
from scrm_pipeline.maths.runtime import Runtime
from scrm_pipeline.settings.project import ProjectSettings

PEER_SAMPLE = 200  # entropies that the peer is timed on


def made_up_register(count: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    columns = {
        "name": [f"Risk {n}" for n in range(count)],
        "probability": np.where(random.random(count) < 0.1, np.nan, random.random(count)),
        "impact": random.lognormal(5, 1.5, count),
    }
    return complete_input(RISKS, pd.DataFrame(columns))


def peer_seconds_per_curve(shares: np.ndarray, entropies: np.ndarray) -> float:
    from scipy.stats import entropy

    count = len(shares)
    sample = np.random.default_rng(0).integers(count, size=PEER_SAMPLE)
    seconds, found = timed(
        lambda: [
            entropy(np.append(shares[:known], np.full(count - known, shares[known:].mean())))
            for known in sample
        ]
    )
    np.testing.assert_allclose(entropies[sample], found, rtol=1e-9)
    return seconds / PEER_SAMPLE * (count + 1)


def measure(count: int) -> list[object]:
    tables = {"risks": made_up_register(count)}
    options = {"budget": 1, "treatment_cost": 3, "zone_limits": [800, 400, 200, 100]}
    settings = ProjectSettings(screening=options | {"current_practice": count // 2})
    seconds, result = timed(lambda: screening.analyse(tables, settings, Runtime()))
    assert not screening.verify(tables, settings, Runtime(), result.tables)
    megabytes = peak_megabytes()
    shuffles = result.tables["stopping_order_study"]["shuffles"].iloc[0]
    peer = (shuffles + 1) * peer_seconds_per_curve(
        result.tables["normalised_impacts"]["normalised_impact"].to_numpy(),
        result.tables["stopping_curve"]["entropy"].to_numpy(),
    )
    ratio = f"{peer / seconds:,.0f}"
    return [f"{count:,}", f"{shuffles:,}", seconds, f"{peer:,.0f}", ratio, megabytes]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--risks", type=int, nargs="+", default=[20, 10_000, 100_000])
    sizes = parser.parse_args().risks
    print_header(
        "risks",
        "shuffles",
        "all tables (s)",
        "plain scipy, from a sample (s)",
        "times faster",
        "peak memory (MB)",
    )
    # A process for each size, so that each peak is its own.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for row in pool.map(measure, sizes):
            print_row(row)


if __name__ == "__main__":
    main()
