"""A copy of each input table that a version rests on, so that a diff can name the changed rows.

Copies are named by the digest of their values, so an unchanged table is kept once. They are no
part of a version: without its copy, a version is whole and only its diff says less.
"""

from collections.abc import Iterable
from contextlib import suppress

import pyarrow as pa

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.problems import ScrmError
from scrm_pipeline.data_contracts.table import SOURCE_ROW, Tables, complete_input
from scrm_pipeline.ingest.digest import digest_values
from scrm_pipeline.resources.store import layout, parquet
from scrm_pipeline.resources.store.folder import OutputFolder
from scrm_pipeline.resources.store.manifest import Manifest

MOST_ROWS = 1_000_000  # a larger history that changes daily would soon outweigh all results


def keep(folder: OutputFolder, manifest: Manifest, inputs: Tables) -> None:
    files = {
        path: parquet.encode(
            pa.Table.from_pandas(frame.drop(columns=SOURCE_ROW), preserve_index=False)
        )
        for name, frame in inputs.items()
        if len(frame) <= MOST_ROWS
        and not folder.signature(path := layout.input_copy(name, manifest.inputs[name]))
    }
    if files:
        with suppress(ScrmError), folder.lock():  # the version is published, and stays so
            folder.write(files)


def read(folder: OutputFolder, manifest: Manifest) -> Tables:
    """Those of a version's input tables that have an intact copy."""
    inputs = {}
    for name in filter(INPUT_TABLES.__contains__, manifest.inputs):
        digest = manifest.inputs[name]
        with suppress(pa.ArrowException, OSError, ValueError):
            content = folder.read(layout.input_copy(name, digest)) or b""
            frame = complete_input(INPUT_TABLES[name], parquet.decode(content).to_pandas())
            if digest_values(INPUT_TABLES[name], frame) == digest:
                inputs[name] = frame
    return inputs


def remove_unused(folder: OutputFolder, manifests: Iterable[Manifest]) -> None:
    used = {
        layout.input_copy(*entry) for manifest in manifests for entry in manifest.inputs.items()
    }
    for name in folder.names(layout.INPUT_COPIES):
        if (path := f"{layout.INPUT_COPIES}/{name}") not in used:
            folder.remove(path)
