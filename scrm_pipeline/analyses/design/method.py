"""Designs every item, then runs the studies that were asked for in the time that is left."""

import time

import pandas as pd

from scrm_pipeline.analyses.design.checks import check_inputs, input_warnings
from scrm_pipeline.analyses.design.choice import choose
from scrm_pipeline.analyses.design.items import design_items
from scrm_pipeline.analyses.design.model.tasks import SearchOptions
from scrm_pipeline.analyses.design.results import STALLED, DesignTables
from scrm_pipeline.analyses.design.settings import DesignSettings
from scrm_pipeline.analyses.design.solve import solve_all
from scrm_pipeline.analyses.design.studies.selection_model import selection_model
from scrm_pipeline.analyses.design.studies.sweeps import cost_sweeps
from scrm_pipeline.analyses.design.summary import summarise, topics
from scrm_pipeline.analyses.design.tables import TABLES
from scrm_pipeline.analyses.design.verification import verify
from scrm_pipeline.analyses.design.warnings import result_warnings
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.maths.runtime import Result, Runtime, weakest
from scrm_pipeline.maths.time_budget import TimeBudget

__all__ = ["analyse", "check_inputs", "input_warnings", "summarise", "topics", "verify"]
REVISION = 2


def analyse(tables: Tables, settings: Settings, runtime: Runtime) -> Result:
    own = settings.of(DesignSettings)
    options = SearchOptions(own, TimeBudget.until(time.time() + own.time_limit))
    items = design_items(tables, settings)
    feasible = [item for item in items if not item.infeasible]
    failures = [
        f"Item {item.name} cannot be supplied: {item.infeasible}."
        for item in items
        if item.infeasible
    ]
    if not feasible:
        raise AnalysisError("\n".join(failures))

    solved = solve_all({f"item {item.name}": item.network for item in feasible}, options, runtime)
    choices = {
        item.name: choose(solved[f"item {item.name}"], options)
        for item in feasible
        if f"item {item.name}" in solved
    }
    failures += [
        f"Item {item.name} has no design: {STALLED}."
        for item in feasible
        if item.name not in choices
    ]
    if not choices:
        raise AnalysisError("\n".join(failures))
    designed = [item for item in feasible if item.name in choices]
    published = DesignTables(own.max_scenarios)
    for item in items:
        for position, level in enumerate(own.confidence_levels):
            if item.name in choices:
                published.add(item, choices[item.name][position])
            else:
                published.add_lost(item, level)
    frames = published.frames()
    statuses = set(frames["network_designs"]["status"])
    warnings = list(result_warnings(designed, tables, frames))

    if own.cost_sweeps:
        shorter = options.share(0.5 if own.selection_model else 1)
        frames["network_cost_sweeps"] = cost_sweeps(designed, choices, shorter, runtime)
        statuses |= set(frames["network_cost_sweeps"]["status"])
    if own.selection_model:
        model, notes = selection_model(designed, options, runtime)
        frames |= model
        warnings += notes
    if "time_limit" in statuses:
        warnings.append("Some designs were not proved best in time; see gap, or raise time_limit.")
    return Result(
        {
            table.name: frames[table.name] if table.name in frames else pd.DataFrame()
            for table in TABLES
        },
        weakest(statuses),
        tuple(warnings),
        tuple(failures),
    )
