"""The stress test on real companies' chains (Willems 2008), against plain Pyomo models.

Our times are for the whole analysis, with its input checks and result checks. Like the peers, it
runs on one core unless --workers says otherwise.
"""

import argparse
import runpy
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import peak_megabytes, print_header, print_row, timed
from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.engine.evaluation import as_frames, solve_checked
from scrm_pipeline.maths.runtime import InlinePool, Pool, Runtime
from scrm_pipeline.resources.pool.local import LocalPool
from scrm_pipeline.settings.project import ProjectSettings
from tests.reference import table
from tests.stress.plain_model import PlainChain

Frames = dict[str, pd.DataFrame]
NAMES = ("facility_id", "supplier_id", "site_id", "item", "component")


def willems(shared: Path, number: int) -> Frames:
    """Real stages, arcs, costs and demand; made-up facilities, capacities, stock and outages."""
    generator = runpy.run_path(str(shared / "tools" / "willems_project.py"))
    frames = generator["tables"](shared / "public" / "willems" / f"{number:02}.xml")
    return {name: table(name, **frame) for name, frame in frames.items()}


def run(tables: Frames, runtime: Runtime, **own: object) -> tuple[float, Frames]:
    stress, settings = ANALYSES["stress"], ProjectSettings(period_days=1, stress=own)

    def whole() -> Frames:
        assert not stress.method.check_inputs(tables, settings)
        return as_frames(solve_checked(stress, tables, settings, runtime).tables)

    return timed(whole)


def events(shared: Path, pool: Pool, sample: int = 8) -> None:
    tables = willems(shared, 38)
    ours, results = run(tables, Runtime(pool=pool), buffers=False)
    memory = peak_megabytes(pool)
    found, plain = results["stress_events"].set_index("event_id"), PlainChain(tables, 1)
    peer = 0.0
    for name in np.random.default_rng(0).choice(list(plain.events), sample, replace=False):
        struck, row = plain.events[name][0], found.loc[name]
        seconds, answers = timed(lambda s=struck: (plain.loss(s), plain.survival(s)))
        days = np.nan_to_num(row["survives_days"], nan=np.inf)
        np.testing.assert_allclose((row["loss"], days), answers, rtol=1e-6, atol=1e-4)
        peer += seconds * len(found) / sample
    print_header("chain 38", "ours (s)", f"a model for each, from {sample} (s)", "ratio", "MB")
    print_row([f"{len(found):,} outages", ours, f"{peer:,.0f}", f"{peer / ours:,.0f}", memory])


def buffers(shared: Path, pool: Pool) -> None:
    tables = willems(shared, 26)
    ours, results = run(tables, Runtime(pool=pool))
    summary = results["stress_summary"].iloc[0]
    peer, least = timed(PlainChain(tables, 1).least_total_cost)
    assert summary["total_cost"] * (1 - summary["gap"] - 1e-7) <= least
    assert least <= summary["total_cost"] * (1 + 1e-7)
    print_header("chain 26", "ours, with the frontier (s)", "gap", "one LP (s)", "ratio")
    print_row(["buffers", ours, f"{summary['gap']:.3%}", peer, peer / ours])


def large(shared: Path, pool: Pool) -> None:
    tables, runtime = willems(shared, 38), Runtime(pool=pool)
    stock = tables["stock"]
    moved = stock["quantity"] * np.random.default_rng(0).uniform(0.9, 1.1, len(stock))
    print_header("chain 38", "seconds", "gap", "points of the frontier")
    for label, held in (("first run", stock), ("with new stock", stock.assign(quantity=moved))):
        seconds, results = run(tables | {"stock": held}, runtime)
        gap = results["stress_summary"]["gap"].item()
        print_row([label, seconds, f"{gap:.3%}", len(results["stress_frontier"])])


def copies(shared: Path, pool: Pool, count: int = 10) -> None:
    one = willems(shared, 34)

    def copy(rows: pd.DataFrame, number: int) -> pd.DataFrame:
        return rows.assign(**{name: rows[name] + f" #{number}" for name in NAMES if name in rows})

    many = {
        name: pd.concat([copy(rows, number) for number in range(count)], ignore_index=True)
        for name, rows in one.items()
    }
    print_header("chain 34", "one copy (s)", f"{count} copies (s)", "ratio")
    for label, advice, column in (
        ("outages", False, "expected_loss"),
        ("with buffers", True, "total_cost"),
    ):
        (single, small), (tenfold, big) = (
            run(tables, Runtime(pool=pool), buffers=advice) for tables in (one, many)
        )
        figures = big["stress_summary"][column], count * small["stress_summary"][column]
        np.testing.assert_allclose(*figures, rtol=2e-3 if advice else 1e-7)
        print_row([label, single, tenfold, tenfold / single])


def main() -> None:
    parts = {part.__name__: part for part in (events, buffers, large, copies)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=Path("../shared"), help="has the chains")
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--workers", type=int, default=1)
    arguments = parser.parse_args()
    with closing(LocalPool(arguments.workers)) as processes:
        pool = processes if arguments.workers > 1 else InlinePool()
        run(willems(arguments.shared, 4), Runtime(pool=pool))  # pays for the imports
        for name in [arguments.only] if arguments.only else parts:
            parts[name](arguments.shared, pool)


if __name__ == "__main__":
    main()
