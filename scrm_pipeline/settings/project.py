"""A user's project: its folder, its settings and the places that follow from them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field, create_model
from upath import UPath

from scrm_pipeline.analyses.registry import ANALYSES
from scrm_pipeline.data_contracts.problems import SettingsError
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.settings.infrastructure import ComputeSettings, StorageSettings
from scrm_pipeline.settings.inputs import InputSettings
from scrm_pipeline.settings.schedules import ScheduleSettings
from scrm_pipeline.settings.sql import SqlSettings

_SECTIONS: dict[str, Any] = {
    name: (section, section())
    for analysis in ANALYSES.values()
    for name, section in {analysis.name: analysis.settings, **analysis.other_sections}.items()
}


class ProjectSettings(create_model("Analyses", __base__=Settings, **_SECTIONS)):  # type: ignore[misc]
    """Everything that scrm.toml can say."""

    inputs: dict[str, InputSettings] = Field({})
    raw: dict[str, InputSettings] = Field(
        {}, description="`[raw.<name>]` says how to read a [raw file](sql.md#raw-files)."
    )
    sql: SqlSettings = SqlSettings()
    schedules: ScheduleSettings = ScheduleSettings()
    compute: ComputeSettings = ComputeSettings()
    storage: StorageSettings = StorageSettings()

    def raw_settings(self, stem: str) -> InputSettings:
        named = (each for name, each in self.raw.items() if name.casefold() == stem.casefold())
        return next(named, InputSettings())


@dataclass(frozen=True)
class Project:
    root: Path
    settings: ProjectSettings

    @property
    def inputs(self) -> UPath:
        return self._location(self.settings.storage.inputs)

    @property
    def output(self) -> UPath:
        return self._location(self.settings.storage.output)

    @property
    def state(self) -> Path:
        """Working files. Deleting them loses only run logs."""
        return self.root / ".scrm"

    def _location(self, setting: str) -> UPath:
        if "://" not in setting:
            return UPath((self.root / Path(setting).expanduser()).resolve())
        try:
            import s3fs  # noqa: F401
        except ImportError:
            raise SettingsError(
                f'{setting} needs the s3 extra. Run pip install ".[s3]" in the checkout.'
            ) from None
        return UPath(setting, **self.settings.storage.options)  # type: ignore[arg-type]
