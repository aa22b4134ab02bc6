"""An asset for each input table, with Great Expectations as its blocking check."""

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

CHECK = "great_expectations"


def input_asset(deployment: Deployment, name: str) -> dg.AssetsDefinition:
    table, key = INPUT_TABLES[name], deployment.input_key(name)
    host = deployment.hosted.get(name)
    spec = dg.AssetSpec(
        key,
        deps=deployment.dependencies(name),
        description=table.description,
        group_name=deployment.name("inputs"),
        kinds={"duckdb", "greatexpectations"},
        metadata=schema_metadata(table),
        partitions_def=deployment.partitions,
        freshness_policy=deployment.freshness(deployment.readers(name)),
    )
    check = check_spec(
        deployment.partitions, key, CHECK, "Every cell can be read and meets the table's contract."
    )

    @deployment.multi_asset(
        name=deployment.name(f"load_{name}"),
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
            yield from _events(step, key, loaded)

    return load


def _take_delivery(step: Step, host: dg.AssetKey, value: Any) -> LoadedTable:
    project, name, label = step.deployment.project, step.subject, host.to_user_string()
    loaded = load_frame(name, value, label, project.settings.inputs.get(name))
    keep_hosted(project, loaded, step.as_of)
    return loaded


def _events(step: Step, key: dg.AssetKey, loaded: LoadedTable | None) -> Iterator[Any]:
    if loaded is None:
        # Without a materialisation, Dagster would skip analyses that do not need this table.
        absent: dict[str, Any] = {"dagster/row_count": 0, "file": "none in force on this date"}
        yield dg.MaterializeResult(asset_key=key, metadata=absent)
        yield check_result(key, CHECK, [], expectations=0)
        return
    name = loaded.name
    step.record_checks(
        {(name, CHECK): loaded.problems}, {name: loaded.rows}, loaded.digest or None, loaded.label
    )
    check = check_result(key, CHECK, loaded.problems, expectations=loaded.expectations)
    if loaded.frame is None:
        yield check
        raise InputError(loaded.problems)
    for warning in loaded.warnings:
        step.context.log.warning("%s: %s", loaded.label, warning)
    yield dg.MaterializeResult(
        asset_key=key,
        data_version=dg.DataVersion(loaded.digest[:16]),
        metadata={
            **headline(INPUT_HEADLINES, name, loaded.frame),
            **content_metadata(loaded.frame.head(100).drop(columns=SOURCE_ROW), loaded.rows),
            "file": loaded.label,
            "understood_as": " ".join(loaded.notes),
        },
    )
    yield check
