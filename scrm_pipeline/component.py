"""A project as a Dagster Component, configured in YAML."""

import dagster as dg
from pydantic import Field

from scrm_pipeline.definitions import build_definitions


class ScrmComponent(dg.Component, dg.Model, dg.Resolvable):
    """Supply-chain risk analyses of one scrm project, published as versioned Parquet tables."""

    project_dir: str = Field(description="The project's folder, from the folder of defs.yaml.")
    key_prefix: str = Field("", description="Put before every asset key and name.")
    inputs: dict[str, str] = Field({}, description="Input table -> the key of your own asset.")
    only: list[str] | None = Field(None, description="The analyses to include.")
    in_process: bool = Field(True, description="False leaves the executor to the code location.")

    def build_defs(self, context: dg.ComponentLoadContext) -> dg.Definitions:
        return build_definitions(
            context.path / self.project_dir,
            key_prefix=self.key_prefix,
            inputs=self.inputs,
            only=self.only,
            executor=dg.in_process_executor if self.in_process else None,
        )
