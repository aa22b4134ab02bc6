"""What is wrong with an analysis's input tables, alone and taken together."""

from collections.abc import Mapping

from scrm_pipeline.analyses.declaration import Analysis
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.resources.cross_checks import disagreements
from scrm_pipeline.resources.loaded_table import LoadedTable, frames_of, located

Loaded = Mapping[str, LoadedTable]


def input_problems(
    analysis: Analysis, loaded: Loaded, upstream: Tables, settings: Settings
) -> list[Problem]:
    problems = [problem for table in loaded.values() for problem in table.problems]
    all_accepted = not problems
    problems += disagreements(loaded)
    if all_accepted:
        found = analysis.method.check_inputs({**frames_of(loaded), **upstream}, settings)
        problems += (located(problem, loaded) for problem in found)
    return list(dict.fromkeys(problems))  # tables made from a rejected one share its problems
