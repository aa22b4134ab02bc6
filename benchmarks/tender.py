"""Items bought together, beside the textbook Pyomo model on HiGHS with the same time and cores.

Our time covers the whole analysis, from the tables to outages and the costs of the limits; the peer
spends all of it on the plan, and builds its model on top. Both gaps are proved. For each seed,
`small` takes 2 minutes, `medium` 4 and `large` 20; `--no-peer` halves that.
"""

import argparse
import time

from benchmarks.timing import peak_megabytes, print_header, print_row, timed
from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.engine.evaluation import solve_checked
from scrm_pipeline.maths.runtime import Pool, Runtime
from scrm_pipeline.resources.pool import open_pool
from scrm_pipeline.settings.project import ProjectSettings
from tests.tender.made_up import LARGE_SETTINGS, large_tender
from tests.tender.textbook import solve_textbook

# Items, suppliers, seconds, and the gap that is aimed at.
PARTS = {
    "small": (40, 10, 60, 0.003),
    "medium": (200, 30, 120, 0.01),
    "large": (2000, 200, 600, 0.02),
}


def ours(tables: dict, seconds: float, pool: Pool) -> tuple[float, float, list[object]]:
    settings = ProjectSettings(procurement=LARGE_SETTINGS | {"joint_time_limit": seconds})
    start, plans_at = time.perf_counter(), []

    def note(message: str) -> None:
        if "a plan for" in message:
            plans_at.append(time.perf_counter() - start)

    analysis, runtime = ANALYSES["procurement"], Runtime(pool=pool, progress=note)
    taken, checked = timed(lambda: solve_checked(analysis, tables, settings, runtime))
    result = checked.result
    totals = result.tables["procurement_totals"].iloc[0]
    outages = result.tables["supplier_outages"].drop_duplicates("supplier_id")
    planned = f"{(outages['status'] != 'unsolved').sum()} of {len(outages)}"
    return (
        totals["total_cost"],
        totals["gap"],
        [plans_at[0], round(taken), planned, peak_megabytes(pool)],
    )


def peer(task: tuple[dict, float, int]) -> tuple[float | None, float | None]:
    import highspy

    highspy.Highs.resetGlobalScheduler(True)  # a solver process starts with one thread
    return solve_textbook(*task)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; by default all"
    )
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--no-peer", action="store_true", help="halves the time")
    arguments = parser.parse_args()
    runs = [(PARTS[part], seed) for part in arguments.parts or PARTS for seed in arguments.seeds]
    found = {}
    with open_pool(ProjectSettings().compute) as pool:
        print_header(
            "items x suppliers",
            "seed",
            "cost",
            "gap",
            "target",
            "first plan, s",
            "all, s",
            "outages planned",
            "peak MB",
        )
        for (items, suppliers, seconds, target), seed in runs:
            cost, gap, figures = ours(large_tender(items, suppliers, seed), seconds, pool)
            found[items, seed] = cost, gap
            print_row(
                [
                    f"{items:,} x {suppliers}",
                    seed,
                    f"{cost:,.0f}",
                    f"{gap:.2%}",
                    f"{target:.1%}",
                    *figures,
                ]
            )
        if arguments.no_peer:
            return
        print_header(
            "items x suppliers",
            "seed",
            "peer's cost",
            "peer's gap",
            "our cost / peer's",
            "our gap / peer's",
        )
        for (items, suppliers, seconds, _), seed in runs:
            task = (large_tender(items, suppliers, seed), seconds, pool.workers)
            ((cost, bound),) = pool.map(peer, [task])
            cells: list[object] = ["no plan", "", "", ""]
            if cost:
                gap, (our_cost, our_gap) = 1 - max(bound or 0, 0) / cost, found[items, seed]
                cells = [
                    f"{cost:,.0f}",
                    f"{gap:.2%}",
                    f"{our_cost / cost:.4f}",
                    our_gap / max(gap, 1e-9),
                ]
            print_row([f"{items:,} x {suppliers}", seed, *cells])


if __name__ == "__main__":
    main()
