"""The graph as it was last seen, which stands in while the input folder is gone.

A share that is not mounted looks like a missing or empty folder. Without this, reloading the
definitions would drop the assets and schedules, and nothing would be left to fail.
"""

import json
import uuid
from contextlib import suppress
from dataclasses import astuple
from pathlib import Path

from scrm_pipeline.analyses.declaration import Needs
from scrm_pipeline.analyses.registry import ANALYSES


def remember_graph(path: Path, graph: dict[str, Needs]) -> None:
    if recall_graph(path) != graph:
        # The folder may be read-only, or not be there until the first run.
        with suppress(OSError):
            unfinished = path.with_name(f"{uuid.uuid4().hex}.tmp")
            unfinished.write_text(
                json.dumps({name: astuple(needs)[:2] for name, needs in graph.items()})
            )
            unfinished.replace(path)


def recall_graph(path: Path) -> dict[str, Needs] | None:
    try:
        kept = json.loads(path.read_text())
    except (OSError, ValueError):
        return None
    return {name: Needs(*map(tuple, kept[name])) for name in ANALYSES if name in kept}
