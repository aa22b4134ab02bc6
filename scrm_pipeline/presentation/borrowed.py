"""What a summary or a report section may know beyond its own results, as two small tables.

Either can be missing, so every reader has an answer without it.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables

_NAMES, _SETTINGS = "known_names", "settings_used"


def borrowed(results: Mapping[str, Tables], settings: Mapping[str, Any]) -> Tables:
    """`results` are by analysis, and `settings` are as `flat_settings` gives them."""
    names = _names_in(results.values())
    return {
        _NAMES: pd.DataFrame({"id": list(names), "name": list(names.values())}),
        _SETTINGS: pd.DataFrame([dict(settings)]),
    }


def flat_settings(settings: Settings) -> dict[str, Any]:
    """As a manifest has them, such as {"design.seed": 0}."""
    return {
        f"{section}.{key}": value
        for section, values in settings.model_dump(mode="json").items()
        if isinstance(values, dict)
        for key, value in values.items()
    }


def setting(results: Tables, name: str) -> Any:
    """None if it is not set, or not known."""
    return results[_SETTINGS][name].item() if name in results.get(_SETTINGS, ()) else None


def with_names(ids: pd.Series, results: Tables) -> pd.Series:
    """Suppliers and facilities by their names, where any result gives one."""
    names = known_names(results)
    return ids.map(lambda id_: names.get(id_, id_))


def known_names(results: Tables) -> dict[str, str]:
    if _NAMES in results:
        return dict(zip(results[_NAMES]["id"], results[_NAMES]["name"], strict=True))
    return _names_in([results])


def _names_in(results: Iterable[Tables]) -> dict[str, str]:
    names: dict[str, str] = {}
    for frame in (frame for tables in results for frame in tables.values()):
        if "supplier_name" in frame:
            pairs = zip(frame["supplier_id"].tolist(), frame["supplier_name"].tolist(), strict=True)
        elif {"event_id", "kind", "name"} <= set(frame):  # an outage goes by its facility's id
            own = frame[frame["kind"] == "facility"]
            pairs = zip(own["event_id"].tolist(), own["name"].tolist(), strict=True)
        else:
            continue
        names |= {
            i: name
            for i, name in pairs
            if isinstance(i, str) and isinstance(name, str) and name != i
        }
    return names
