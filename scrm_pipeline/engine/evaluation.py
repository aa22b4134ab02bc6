"""From loaded tables to checked results, without Dagster and without writing anything."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import pandas as pd
import pyarrow as pa

from scrm_pipeline.analyses.declaration import Analysis
from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.data_contracts.problems import AnalysisError, InputError, Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Table, Tables, to_arrow
from scrm_pipeline.engine.in_force import InputsInForce
from scrm_pipeline.engine.input_checks import Loaded, input_problems
from scrm_pipeline.maths.runtime import Result, Runtime
from scrm_pipeline.resources.cross_checks import disagreements
from scrm_pipeline.resources.loaded_table import frames_of, located

_MOST_FAULTS_SHOWN = 10


class WrongResultError(AnalysisError):
    """A result that fails its own check."""

    def __init__(self, problems: list[Problem]) -> None:
        self.problems = problems
        faults = "\n".join(map(str, problems[:_MOST_FAULTS_SHOWN]))
        super().__init__(f"The result failed its own check, so it is not published:\n{faults}")


@dataclass(frozen=True)
class Checked:
    result: Result
    tables: dict[str, pa.Table]  # cast to their contracts


def as_frames(tables: Mapping[str, pa.Table]) -> dict[str, pd.DataFrame]:
    return {name: table.to_pandas() for name, table in tables.items()}


def project_problems(
    inputs: InputsInForce, tables: Collection[str], analyses: Collection[str]
) -> list[Problem]:
    """Everything that is wrong with those tables and for those analyses, each problem once."""
    loaded = inputs.load(tables)
    problems = [problem for table in loaded.values() for problem in table.problems]
    problems += disagreements(loaded)
    for analysis in (ANALYSES[name] for name in analyses):
        if needs := analysis.needs(inputs.available):
            problems += input_problems(analysis, inputs.load(needs.inputs), {}, inputs.settings)
    return list(dict.fromkeys(problems))


def project_warnings(inputs: InputsInForce, analyses: Collection[str]) -> list[str]:
    """What those analyses would warn of in inputs that have no blocking problem, each once."""
    warnings: list[str] = []
    for analysis in (ANALYSES[name] for name in analyses):
        if needs := analysis.needs(inputs.available):
            tables = frames_of(inputs.load(needs.inputs))
            warnings += analysis.method.input_warnings(tables, inputs.settings)
    return list(dict.fromkeys(warnings))


def compute(
    analysis: Analysis, loaded: Loaded, upstream: Tables, settings: Settings, runtime: Runtime
) -> Checked:
    """Check the inputs, solve, and check the results as they would be published."""
    problems = input_problems(analysis, loaded, upstream, settings)
    if any(problem.blocking for problem in problems):
        raise InputError(problems)
    try:
        return solve_checked(analysis, {**frames_of(loaded), **upstream}, settings, runtime)
    except InputError as error:
        raise InputError(located(problem, loaded) for problem in error.problems) from None


def solve_checked(
    analysis: Analysis, inputs: Tables, settings: Settings, runtime: Runtime
) -> Checked:
    result = analysis.method.analyse(inputs, settings, runtime)
    tables = {table.name: _cast(table, result.tables[table.name]) for table in analysis.tables}
    if faults := analysis.method.verify(inputs, settings, runtime, as_frames(tables)):
        raise WrongResultError(faults)
    warnings = (*analysis.method.input_warnings(inputs, settings), *result.warnings)
    return Checked(replace(result, warnings=warnings), tables)


def _cast(table: Table, frame: pd.DataFrame) -> pa.Table:
    try:
        return to_arrow(table, frame)
    except ValueError as breach:
        raise WrongResultError(
            [Problem(table.name, f"It breaks its contract: {breach}.")]
        ) from None
