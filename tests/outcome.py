"""Runs a method as the pipeline does: check, analyse, cast to the contracts, verify."""

from dataclasses import dataclass, replace
from importlib import import_module
from types import ModuleType

from scrm_pipeline.data_contracts.table import to_arrow
from scrm_pipeline.methods.base import Result, Runtime
from scrm_pipeline.settings import Settings


@dataclass
class Outcome:
    method: ModuleType
    arguments: tuple[dict, Settings, Runtime]
    result: Result
    tables: dict

    def __getitem__(self, name):
        return self.tables[name]

    @property
    def warnings(self):
        return " ".join(self.result.warnings)

    @property
    def summary(self):
        return " ".join(self.method.summarise(self.tables))

    def tampered(self, name, row, column, value):
        """What the method's check says once one published cell is changed."""
        frame = self[name].copy()
        frame.loc[row, column] = value
        return self.method.verify(*self.arguments, self.tables | {name: frame})


def run_method(analysis, tables, settings, blocking_only=False, **runtime):
    method = import_module(f"scrm_pipeline.methods.{analysis}")
    contracts = import_module(f"scrm_pipeline.data_contracts.outputs.{analysis}").TABLES
    arguments = tables, settings, Runtime(**runtime)
    assert [
        p for p in method.check_inputs(tables, settings) if p.blocking or not blocking_only
    ] == []
    result = method.analyse(*arguments)
    result = replace(result, warnings=(*method.input_warnings(tables, settings), *result.warnings))
    assert set(result.tables) == {contract.name for contract in contracts}
    published = {c.name: to_arrow(c, result.tables[c.name]).to_pandas() for c in contracts}
    assert method.verify(*arguments, published) == []
    assert 1 <= len(method.summarise(published)) <= 6
    return Outcome(method, arguments, result, published)
