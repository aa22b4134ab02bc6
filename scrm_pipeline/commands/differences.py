"""How two versions of an analysis differ, as `diff` and `what-if` print it."""

from scrm_pipeline.commands import terminal
from scrm_pipeline.engine.releases import Release
from scrm_pipeline.report.changes import difference


def print_difference(old: Release, new: Release, everything: bool = False) -> None:
    found = difference(old, new, everything)
    terminal.say("What changed:")
    terminal.bullets(
        ["\n".join([cause.sentence, *cause.rows]) for cause in found.causes] or ["Nothing."]
    )
    terminal.say("What moved:")
    terminal.bullets([*found.totals, *found.moves] or ["No decision."])
