"""Which files that may be spare are sound by themselves, but would fail a check across tables."""

from collections.abc import Callable, Collection, Mapping

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.engine.input_checks import Loaded, input_problems
from scrm_pipeline.engine.sources import InputSource, available_in
from scrm_pipeline.resources.cross_checks import disagreements

Clashes = Mapping[str, str]  # by table, why it does not fit the others
Sources = Mapping[str, InputSource]


def find_clashes(
    unconfirmed: Collection[str], sources_without: Callable[[Clashes], Sources], settings: Settings
) -> Clashes:
    """Set tables aside one at a time, until the rest bring no problem that the project lacks."""

    def problems_without(clashes: Clashes) -> list[Problem]:
        return _problems_around(unconfirmed, sources_without(clashes), settings)

    clashes: dict[str, str] = {}
    problems = problems_without(clashes) if unconfirmed else []
    there_anyway = problems_without(dict.fromkeys(unconfirmed, "On trial.")) if problems else []
    # Sales come first, as they start the checks of the whole chain.
    suspects = sorted(unconfirmed, key=lambda table: table != "sales")
    while suspects and (brought := [each for each in problems if each not in there_anyway]):
        problem = next((each for each in brought if each.table in suspects), brought[0])
        table = problem.table if problem.table in suspects else suspects[0]
        suspects.remove(table)
        clashes[table] = as_reason(problem, table)
        problems = problems_without(clashes) if suspects else []
    return clashes


def as_reason(problem: Problem, table: str) -> str:
    """Why a file is not read as this table, for a sentence that has already named the file."""
    place = [] if problem.table == table else [problem.file or problem.table]
    place += [f"row {problem.row}"] if problem.row else []
    return f"{', '.join(place)}: {problem.message}" if place else problem.message


def _problems_around(
    tables: Collection[str], sources: Sources, settings: Settings
) -> list[Problem]:
    def load(names: Collection[str]) -> Loaded:
        return {name: source.load() for name, source in sources.items() if name in names}

    goods = [table.name for table in INPUT_TABLES.values() if table.counts_goods]
    problems, available = disagreements(load([*goods, *tables])), available_in(sources, settings)
    for analysis in ANALYSES.values():
        needs = analysis.needs(available)
        if needs and not set(needs.inputs).isdisjoint(tables):
            problems += input_problems(analysis, load(needs.inputs), {}, settings)
    return problems
