"""Designs every item, then runs the studies that were asked for in the time that is left."""

import time

import pandas as pd

from scrm_pipeline.data_contracts.outputs.design import TABLES
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.methods.base import Result, Runtime
from scrm_pipeline.methods.design.choice import choose
from scrm_pipeline.methods.design.items import design_items
from scrm_pipeline.methods.design.selection_model import selection_model
from scrm_pipeline.methods.design.solve import solve_all
from scrm_pipeline.methods.design.sweeps import cost_sweeps
from scrm_pipeline.methods.design.tables import DesignTables
from scrm_pipeline.methods.design.workers import Brief
from scrm_pipeline.settings import Settings

_WEAKEST_FIRST = ("time_limit", "sampled", "optimal")


def analyse(tables: Tables, settings: Settings, runtime: Runtime) -> Result:
    brief = Brief(settings.design, time.time() + settings.design.time_limit)
    items = design_items(tables, settings)
    feasible = [item for item in items if not item.infeasible]
    failures = [
        f"Item {item.name} cannot be supplied: {item.infeasible}."
        for item in items
        if item.infeasible
    ]
    if not feasible:
        raise AnalysisError("\n".join(failures))

    solved = solve_all({f"item {item.name}": item.network for item in feasible}, brief, runtime)
    solutions = dict(zip((item.name for item in feasible), solved.values(), strict=True))
    choices = {name: choose(solution, brief) for name, solution in solutions.items()}
    published = DesignTables(settings.design.max_scenarios)
    for item in items:
        for position, level in enumerate(settings.design.confidence_levels):
            if item.infeasible:
                published.add_infeasible(item, level)
            else:
                published.add(
                    item, choices[item.name][position], solutions[item.name].no_failure_design
                )
    frames = published.frames()
    statuses = {choice.status for each in choices.values() for choice in each}
    warnings: list[str] = []

    if settings.design.cost_sweeps:
        own = brief.share(0.5 if settings.design.selection_model else 1)
        frames["network_cost_sweeps"] = cost_sweeps(feasible, choices, own, runtime)
        statuses |= set(frames["network_cost_sweeps"]["status"])
    if settings.design.selection_model:
        model, notes = selection_model(feasible, brief, runtime)
        frames |= model
        warnings += notes
    if "time_limit" in statuses:
        warnings.append("Some designs were not proved best in time; see gap, or raise time_limit.")
    return Result(
        {
            table.name: frames[table.name] if table.name in frames else pd.DataFrame()
            for table in TABLES
        },
        "infeasible" if failures else min(statuses, key=_WEAKEST_FIRST.index),
        tuple(warnings),
        tuple(failures),
    )
