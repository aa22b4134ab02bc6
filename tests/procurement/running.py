"""Runs an analysis as the pipeline does: check, analyse, cast, verify."""

from scrm_pipeline.data_contracts.outputs import procurement as procurement_tables
from scrm_pipeline.data_contracts.outputs import shift as shift_tables
from scrm_pipeline.data_contracts.table import to_arrow
from scrm_pipeline.methods import procurement, shift
from scrm_pipeline.methods.base import Runtime

CONTRACTS = {procurement: procurement_tables.TABLES, shift: shift_tables.TABLES}


def run(method, tables, settings, runtime=None):
    """The result, with its tables as they would be published."""
    runtime = runtime or Runtime()
    assert [p for p in method.check_inputs(tables, settings) if p.blocking] == []
    result = method.analyse(tables, settings, runtime)
    for contract in CONTRACTS[method]:
        published = to_arrow(contract, result.tables[contract.name]).to_pandas()
        assert not published.duplicated(list(contract.key)).any()
        result.tables[contract.name] = published
    assert method.verify(tables, settings, runtime, result.tables) == []
    assert 1 <= len(method.summarise(result.tables)) <= 6
    return result


def plan(tables, settings, runtime=None):
    return run(procurement, tables, settings, runtime).tables


def shifted(tables, settings, runtime=None):
    return run(shift, tables, settings, runtime).tables


def volumes(orders):
    return orders.groupby("supplier_id")["quantity"].sum().to_dict()


def only_row(frame):
    assert len(frame) == 1
    return frame.iloc[0]
