"""Supply-chain risk decisions as versioned Parquet tables, on Dagster.

The names in `__all__` are the whole public API. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scrm_pipeline.component import ScrmComponent
    from scrm_pipeline.data_contracts.problems import InputError, ScrmError
    from scrm_pipeline.definitions import build_definitions
    from scrm_pipeline.notebook import Results, analyse

__all__ = ["InputError", "Results", "ScrmComponent", "ScrmError", "analyse", "build_definitions"]

# Imported on first use, so that `scrm --help` and solver workers load no Dagster.
_HOMES = {
    "InputError": "data_contracts.problems",
    "Results": "notebook",
    "ScrmComponent": "component",
    "ScrmError": "data_contracts.problems",
    "analyse": "notebook",
    "build_definitions": "definitions",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
