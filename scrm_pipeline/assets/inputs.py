"""An asset for each input table and raw file, each with a blocking check."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from scrm_pipeline.assets.deployment import Deployment
from scrm_pipeline.assets.metadata import (
    check_result,
    check_spec,
    content_metadata,
    schema_metadata,
)
from scrm_pipeline.assets.steps import Step
from scrm_pipeline.data_contracts.headlines import INPUT_HEADLINES, headline
from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.problems import InputError
from scrm_pipeline.data_contracts.table import SOURCE_ROW
from scrm_pipeline.resources.hosted import keep_hosted
from scrm_pipeline.resources.inputs import load_frame
from scrm_pipeline.resources.loaded_table import LoadedTable

CHECK, RAW_CHECK = "great_expectations", "readable"
_DESCRIPTIONS = {
    CHECK: "Every cell can be read and meets the table's contract.",
    RAW_CHECK: "The file can be read as a table of text.",
}


def input_asset(deployment: Deployment, name: str) -> dg.AssetsDefinition:
    table, key = INPUT_TABLES.get(name), deployment.input_key(name)  # a raw file has no contract
    check_name = CHECK if table else RAW_CHECK
    host = deployment.hosted.get(name)
    spec = dg.AssetSpec(
        key,
        deps=deployment.dependencies(name),
        description=table.description if table else "A file as a table of text, for SQL inputs.",
        group_name=deployment.name("inputs" if table else "raw"),
        kinds={"duckdb", "greatexpectations"} if table else {"duckdb"},
        metadata=schema_metadata(table) if table else {},
        partitions_def=deployment.partitions,
        freshness_policy=deployment.freshness(deployment.readers(name)),
    )
    check = check_spec(deployment.partitions, key, check_name, _DESCRIPTIONS[check_name])

    @deployment.multi_asset(
        name=deployment.name(f"load_{name}" if table else f"load_raw_{key.path[-1]}"),
        specs=[spec],
        check_specs=[check],
        ins={"delivered": dg.AssetIn(host)} if host else None,
    )
    def load(context: dg.AssetExecutionContext, **values: Any) -> Iterator[Any]:
        step = Step(context, deployment, name)
        with step.reporting_failure():
            deployment.on_progress(name, "checking")
            if host:
                loaded: LoadedTable | None = _take_delivery(step, host, values["delivered"])
            else:
                loaded = step.inputs().load([name]).get(name)
            yield from _events(step, key, check_name, loaded)

    return load


def _take_delivery(step: Step, host: dg.AssetKey, value: Any) -> LoadedTable:
    project, name, label = step.deployment.project, step.subject, host.to_user_string()
    loaded = load_frame(name, value, label, project.settings.inputs.get(name))
    keep_hosted(project, loaded, step.as_of)
    return loaded


def _events(
    step: Step, key: dg.AssetKey, check_name: str, loaded: LoadedTable | None
) -> Iterator[Any]:
    if loaded is None:
        # Without a materialisation, Dagster would skip analyses that do not need this table.
        absent: dict[str, Any] = {"dagster/row_count": 0, "file": "none in force on this date"}
        yield dg.MaterializeResult(asset_key=key, metadata=absent)
        yield check_result(key, check_name, [], expectations=0)
        return
    name = loaded.name
    step.record_checks(
        {(name, check_name): loaded.problems},
        {name: loaded.rows},
        loaded.digest or None,
        loaded.label,
    )
    check = check_result(key, check_name, loaded.problems, expectations=loaded.expectations)
    if loaded.frame is None:
        yield check
        raise InputError(loaded.problems)
    for warning in loaded.warnings:
        step.context.log.warning("%s: %s", loaded.label, warning)
    first_rows = loaded.frame.head(100).drop(columns=[SOURCE_ROW] if check_name == CHECK else [])
    yield dg.MaterializeResult(
        asset_key=key,
        data_version=dg.DataVersion(loaded.digest[:16]),
        metadata={
            **headline(INPUT_HEADLINES, name, loaded.frame),
            **content_metadata(first_rows, loaded.rows),
            "file": loaded.label,
            "understood_as": " ".join(loaded.notes),
        },
    )
    yield check
