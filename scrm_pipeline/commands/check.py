"""`scrm check`: how each file was understood, and everything that is wrong."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.commands import terminal
from scrm_pipeline.commands.arguments import announce
from scrm_pipeline.engine.evaluation import project_problems, project_warnings
from scrm_pipeline.engine.in_force import InputsInForce
from scrm_pipeline.engine.releases import without_trigger
from scrm_pipeline.resources.cross_checks import unlisted_suppliers
from scrm_pipeline.resources.loaded_table import LoadedTable
from scrm_pipeline.resources.project_file import open_project
from scrm_pipeline.wording import counted, listed


def check_project(folder: Path, as_of: date | None, overrides: Sequence[str]) -> bool:
    project = open_project(folder, overrides)
    inputs = InputsInForce(project, as_of or project.settings.today())
    announce("Checking", inputs)
    terminal.heading("Files")
    progress = terminal.Progress()
    for name in inputs.names:
        progress(name, "checking")
        _describe(inputs.load([name])[name])

    terminal.heading("Analyses")
    used = [name for name, analysis in ANALYSES.items() if analysis.needs(inputs.available)]
    terminal.say(f"In use: {listed(used, most=len(ANALYSES))}.")
    unused = (analysis for name, analysis in ANALYSES.items() if name not in used)
    terminal.bullets(f"{a.name} is skipped. {without_trigger(a).reason}" for a in unused)

    terminal.warnings(unlisted_suppliers(inputs.load(inputs.names)))
    problems = project_problems(inputs, inputs.names, used)
    if not any(problem.blocking for problem in problems):
        terminal.warnings(project_warnings(inputs, used))
    if problems:
        terminal.heading(counted(len(problems), "problem"))
        terminal.bullets(map(str, problems), "red")
    else:
        terminal.say()
        terminal.say("No problems found.", "green")
    return not problems


def _describe(table: LoadedTable) -> None:
    state = "rejected" if table.frame is None else counted(table.rows, "row")
    origin = table.label.removeprefix(f"{table.name} ")  # a derived table's label names it
    terminal.say(f"{table.name}: {origin}, {state}", "red" if table.frame is None else None)
    if notes := [note for note in table.notes if note not in table.warnings]:
        terminal.bullets([" ".join(notes)])
    terminal.warnings(table.warnings)
