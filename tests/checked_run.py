"""Runs a method through the pipeline's own evaluation, on tables that are already clean."""

from dataclasses import dataclass
from types import ModuleType

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.engine.evaluation import as_frames, solve_checked
from scrm_pipeline.maths.runtime import Result, Runtime
from scrm_pipeline.presentation.findings import as_text
from scrm_pipeline.settings.project import ProjectSettings


def said(method, results):
    """Each finding of a summary on one line: its sentence, and then its table's cells."""
    return [" ".join(as_text(finding).split()) for finding in method.summarise(results)]


@dataclass
class CheckedRun:
    method: ModuleType
    arguments: tuple[dict, ProjectSettings, Runtime]
    result: Result
    tables: dict

    def __getitem__(self, name):
        return self.tables[name]

    @property
    def warnings(self):
        return " ".join(self.result.warnings)

    @property
    def summary(self):
        return " ".join(said(self.method, self.tables))

    def tampered(self, name, row, column, value):
        """What the method's check says once one published cell is changed."""
        frame = self[name].copy()
        frame.loc[row, column] = value
        return self.method.verify(*self.arguments, self.tables | {name: frame})


def run_method(name, tables, settings, blocking_only=False, **runtime):
    analysis, runtime = ANALYSES[name], Runtime(**runtime)
    problems = analysis.method.check_inputs(tables, settings)
    assert [p for p in problems if p.blocking or not blocking_only] == []
    checked = solve_checked(analysis, tables, settings, runtime)
    assert set(checked.result.tables) == set(checked.tables)
    published = as_frames(checked.tables)
    assert 1 <= len(analysis.method.summarise(published)) <= 6
    return CheckedRun(analysis.method, (tables, settings, runtime), checked.result, published)
