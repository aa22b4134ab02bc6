"""The public surface as lines of text. Run as a module, it adds new lines to the snapshot."""

import dataclasses
import inspect
import json
from pathlib import Path

import click

import scrm_pipeline
from scrm_pipeline.assets.analyses import ANALYSES
from scrm_pipeline.cli import scrm
from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.outputs import operations
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.examples import DEFAULT_EXAMPLE, EXAMPLES
from scrm_pipeline.resources.store import Manifest
from scrm_pipeline.settings.parse import sections

SNAPSHOT = Path(__file__).with_name("surface.txt")
PROBLEM_FIELDS = ("table", "file", "row", "column", "message", "cure")


def surface():
    parts = (_python(), _commands(), _settings(), _tables(), _dagster())
    return {line for part in parts for line in part}


def promised():
    return set(SNAPSHOT.read_text().splitlines()) if SNAPSHOT.exists() else set()


def _python():
    for name in scrm_pipeline.__all__:
        yield f"python {name}"
        member = getattr(scrm_pipeline, name)
        if inspect.isfunction(member):
            for index, parameter in enumerate(inspect.signature(member).parameters.values()):
                place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else index
                need = "required" if parameter.default is parameter.empty else "optional"
                yield f"python {name} {parameter.name} {place} {need}"
    yield from (f"python Results {f.name}" for f in dataclasses.fields(scrm_pipeline.Results))
    yield from (
        f"python Problem {name}" for name in PROBLEM_FIELDS if hasattr(Problem("", ""), name)
    )
    yield from (f"component {name}" for name in scrm_pipeline.ScrmComponent.model_fields)


def _commands():
    yield from (f"example {name}" for name in EXAMPLES)
    for name, command in scrm.commands.items():
        for parameter in command.params:
            flags = parameter.opts if isinstance(parameter, click.Option) else ["DIR"]
            need = "required" if parameter.required else "optional"
            yield from (f"command {name} {flag} {need}" for flag in flags)


def _settings():
    for header, section in sections():
        for key, schema in section.model_json_schema()["properties"].items():
            if "$ref" not in schema:
                yield f"setting [{header}] {key} default {json.dumps(schema.get('default'))}"
            for part in schema.get("anyOf", [schema]):
                yield from (f"setting [{header}] {key} takes {v!r}" for v in part.get("enum", ()))


def _tables():
    for table in INPUT_TABLES.values():
        if table.name != "risk_network":  # a file; its table is private
            for column in table.columns:
                need = "optional" if column.optional else "required"
                yield f"input {table.name} {column.name} {column.kind} {need}"
                yield from (f"input {table.name} {column.name} takes {v}" for v in column.choices)
    results = [table.stamped() for analysis in ANALYSES.values() for table in analysis.tables]
    for table in (*results, *operations.TABLES):
        for column in table.columns:
            yield f"output {table.name} {column.name} {column.kind}"
            yield from (f"output {table.name} {column.name} holds {v}" for v in column.choices)
    yield from (f"manifest {name}" for name in Manifest.model_fields)


def _dagster():
    definitions = scrm_pipeline.build_definitions(EXAMPLES[DEFAULT_EXAMPLE])
    for asset in definitions.assets:
        yield from (f"asset {s.key.to_user_string()} in {s.group_name}" for s in asset.specs)
        yield from (f"check {key.to_user_string()}" for key in asset.check_keys)
    for automation in (*definitions.jobs, *definitions.schedules, *definitions.sensors):
        yield f"dagster {automation.name}"


if __name__ == "__main__":
    SNAPSHOT.write_text("\n".join(sorted(promised() | surface())) + "\n")
