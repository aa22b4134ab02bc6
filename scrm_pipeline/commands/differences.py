"""How two versions of an analysis differ, as `diff` and `what-if` print it."""

from scrm_pipeline.commands import terminal
from scrm_pipeline.engine.releases import Release
from scrm_pipeline.report.changes import changed_sources, moved_decisions


def print_difference(old: Release, new: Release) -> None:
    terminal.say("What changed:")
    terminal.bullets(changed_sources(old.manifest, new.manifest) or ["Nothing."])
    terminal.say("What moved:")
    moved = moved_decisions(new.manifest.analysis, old.frames(), new.frames())
    terminal.bullets(moved or ["No decision."])
