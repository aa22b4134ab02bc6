"""Whole `scrm` processes beside a floor that does no work: python -m benchmarks.overhead"""

import json
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median

from benchmarks.timing import print_header, print_row, timed
from scrm_pipeline import build_definitions
from scrm_pipeline.commands.instance import instance_home
from scrm_pipeline.resources.project_file import open_project

ROUNDS = 3
SCRM = str(Path(sys.executable).with_name("scrm"))

# The floor imports, of these, only what the demo's own process turns out to import.
LIBRARIES = (
    "dagster",
    "duckdb",
    "great_expectations",
    "highspy",
    "pandas",
    "pgmpy.inference",
    "pgmpy.models",
    "pyarrow.parquet",
    "pyomo.environ",
    "scipy.optimize",
    "scipy.stats",
)
LIST_IMPORTS = """
import atexit, sys
from scrm_pipeline.cli import main
atexit.register(lambda: print(*sys.modules))
main()
"""
FLOOR = """
import importlib, json, sys
import dagster as dg
home, libraries, steps = json.loads(sys.argv[1])
for library in libraries:
    importlib.import_module(library)
days = dg.DailyPartitionsDefinition(start_date="2024-01-01", end_offset=1)

def empty(number, keys, checks):
    @dg.multi_asset(
        name=f"step{number}",
        specs=[dg.AssetSpec(key, partitions_def=days) for key in keys],
        check_specs=[dg.AssetCheckSpec(name, asset=key) for key, name in checks],
    )
    def step():
        for key in keys:
            yield dg.MaterializeResult(asset_key=key)
        for key, name in checks:
            yield dg.AssetCheckResult(asset_key=key, check_name=name, passed=True)
    return step

dg.materialize(
    [empty(number, *step) for number, step in enumerate(steps)],
    {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}},
    dg.DagsterInstance.from_config(home),
    partition_key="2024-01-01",
)
"""


def run(*command: object) -> str:
    return subprocess.run(list(map(str, command)), check=True, capture_output=True).stdout.decode()


def seconds(*command: object) -> float:
    return timed(lambda: run(*command))[0]


def floor_of(project: Path) -> tuple[list[str], list[tuple[list, list]]]:
    """The libraries that the demo imports, and the asset keys and checks of each of its steps."""
    imported = run(sys.executable, "-c", LIST_IMPORTS, "run", project).split()
    steps = [
        ([key.path for key in step.keys], [(c.asset_key.path, c.name) for c in step.check_keys])
        for step in build_definitions(project).assets
    ]
    return [library for library in LIBRARIES if library in imported], steps


def main() -> None:
    times = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        model = Path(scratch, "model")
        run(SCRM, "init", model)
        libraries, steps = floor_of(model)
        configuration = (instance_home(open_project(model)) / "dagster.yaml").read_text()
        for number in range(ROUNDS):
            project, home = Path(scratch, f"demo{number}"), Path(scratch, f"floor{number}")
            run(SCRM, "init", project)
            home.mkdir()
            (home / "dagster.yaml").write_text(configuration)
            floor = json.dumps([str(home), libraries, steps])
            times["help"].append(seconds(SCRM, "--help"))
            times["import"].append(seconds(sys.executable, "-c", "import dagster"))
            for turn in ("first", "again"):
                times[turn].append(seconds(SCRM, "run", project))
                times[f"floor {turn}"].append(seconds(sys.executable, "-c", FLOOR, floor))
    assets, checks = (sum(len(step[part]) for step in steps) for part in (0, 1))
    print(
        f"Floor: {assets} assets and {checks} checks in {len(steps)} steps; {', '.join(libraries)}"
    )
    print_header("process", "seconds", "peer", "peer seconds", "ratio", "target")
    for label, ours, peer_label, peer, target in (
        ("scrm --help", "help", "import dagster", "import", "< 1"),
        ("full demo", "first", "floor", "floor first", "≤ 1.5"),
        ("rerun, nothing changed", "again", "floor, second run", "floor again", "≤ 1"),
    ):
        mine, theirs = median(times[ours]), median(times[peer])
        print_row((label, mine, peer_label, theirs, mine / theirs, target))


if __name__ == "__main__":
    main()
