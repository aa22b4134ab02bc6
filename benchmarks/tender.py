"""Items bought together, beside the textbook Pyomo model on HiGHS with the same time and cores.

The two run side by side, on one core each, so a seed takes a little over its part's time limit.
Our time also covers outages and the costs of the limits. The peer spends all of it on the plan, and
builds its model on top. Both gaps are proved.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks.timing import peak_megabytes, print_header, print_row, timed
from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.engine.evaluation import solve_checked
from scrm_pipeline.maths.runtime import Pool, Runtime
from scrm_pipeline.resources.pool import open_pool
from scrm_pipeline.settings.project import ProjectSettings
from tests.tender.made_up import LARGE_SETTINGS, large_tender
from tests.tender.textbook import solve_textbook

# Items, suppliers and seconds.
PARTS = {"small": (40, 10, 60), "medium": (200, 30, 120), "large": (2000, 200, 600)}


def ours(tables: dict, seconds: float, pool: Pool) -> tuple[float, float, list[object]]:
    """The plan's cost and gap, and the other figures of the run."""
    settings = ProjectSettings(procurement=LARGE_SETTINGS | {"joint_time_limit": seconds})
    start, plans_at = time.perf_counter(), []

    def note(message: str) -> None:
        if "a plan for" in message:
            plans_at.append(time.perf_counter() - start)

    analysis, runtime = ANALYSES["procurement"], Runtime(pool=pool, progress=note)
    taken, checked = timed(lambda: solve_checked(analysis, tables, settings, runtime))
    totals = checked.result.tables["procurement_totals"].iloc[0]
    outages = checked.result.tables["supplier_outages"].drop_duplicates("supplier_id")
    planned = f"{(outages['status'] != 'unsolved').sum()} of {len(outages)}"
    figures = [plans_at[0], round(taken), planned, peak_megabytes(pool)]
    return totals["total_cost"], totals["gap"], figures


def against(our_cost: float, cost: float | None, bound: float | None) -> list[str]:
    if not cost:
        return ["no plan", ""]
    return [f"{1 - max(bound or 0, 0) / cost:.2%}", f"{our_cost / cost:.4f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--seconds", type=float, help="instead of each part's own time limit")
    arguments = parser.parse_args()
    print_header(
        *("items x suppliers", "seed", "limit, s", "gap", "peer's gap", "cost / peer's"),
        *("first plan, s", "all, s", "outages planned", "peak MB"),
    )
    one_core = ProjectSettings(compute={"workers": 1}).compute
    with open_pool(one_core) as pool, ProcessPoolExecutor(1, get_context("spawn")) as beside:
        for items, suppliers, limit in (PARTS[part] for part in arguments.parts or PARTS):
            seconds = arguments.seconds or limit
            for seed in arguments.seeds:
                tables = large_tender(items, suppliers, seed)
                peer = beside.submit(solve_textbook, tables, seconds, threads=1)
                cost, gap, figures = ours(tables, seconds, pool)
                run = [f"{items:,} x {suppliers}", seed, round(seconds), f"{gap:.2%}"]
                print_row([*run, *against(cost, *peer.result()), *figures])


if __name__ == "__main__":
    main()
