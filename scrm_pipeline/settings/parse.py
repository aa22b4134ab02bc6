"""Raw values to settings, with every mistake named at once."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from scrm_pipeline.data_contracts.inputs import INPUT_TABLES
from scrm_pipeline.data_contracts.problems import SettingsError, require_known
from scrm_pipeline.data_contracts.settings import Section
from scrm_pipeline.settings.infrastructure import without_secrets
from scrm_pipeline.settings.inputs import InputSettings
from scrm_pipeline.settings.project import ProjectSettings
from scrm_pipeline.wording.names import suggestion

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails


def parse_settings(values: Mapping[str, Any], origin: str) -> ProjectSettings:
    try:
        settings = ProjectSettings.model_validate(values)
    except ValidationError as error:
        # A list whose only entry is wrong is also reported as too short.
        entries = {detail["loc"][:-1] for detail in error.errors()}
        details = (d for d in error.errors() if d["type"] != "too_short" or d["loc"] not in entries)
        lines = dict.fromkeys(f"{origin}, {_explain(detail)}" for detail in details)
        raise SettingsError("\n".join(lines)) from None
    for table in settings.inputs:
        require_known(table, INPUT_TABLES, "table to map under [inputs] named")
    return settings


def apply_overrides(values: dict[str, Any], overrides: Iterable[str]) -> None:
    """Apply `section.key=value` texts. A value that is not TOML is taken as plain text."""
    for override in overrides:
        path, equals, text = override.partition("=")
        shown = without_secrets(override)
        if not equals or not path.strip():
            raise SettingsError(f"--set {shown}: write it as in design.time_limit=60.")
        *sections, key = path.strip().split(".")
        target = values
        for section in sections:
            target = target.setdefault(section, {})
            if not isinstance(target, dict):
                raise SettingsError(f"--set {shown}: {section} is a value, not a section.")
        if not text.strip():
            target[key] = None
            continue
        try:
            target[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            target[key] = text.strip()


def sections() -> Iterator[tuple[str, type[Section]]]:
    """Each section of scrm.toml by its header; the top level has an empty one."""
    yield "", ProjectSettings
    yield "inputs.<table>", InputSettings
    for name, field in ProjectSettings.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, Section):
            yield name, field.annotation


def _explain(detail: "ErrorDetails") -> str:
    path = [part for part in detail["loc"] if isinstance(part, str) and part.isprintable()]
    place = ".".join(path) or "settings"
    if detail["type"] == "extra_forbidden":
        return f"{place}: there is no such setting. {_cure(path)}"
    reason = detail["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if detail["type"] in ("float_parsing", "int_parsing"):
        reason = "write a plain number, such as 200000, or 0.05 for 5%"
    if isinstance(detail["input"], dict):
        return f"{place}: {reason.rstrip('.')}."
    return f"{place} = {without_secrets(repr(detail['input']))}: {reason.rstrip('.')}."


def _cure(path: list[str]) -> str:
    key = path[-1]
    header = "inputs.<table>" if path[0] in ("inputs", "raw") else ".".join(path[:-1])
    known = {name: list(section.model_fields) for name, section in sections()}
    homes = [f"under [{name}]" if name else "at the top" for name in known if key in known[name]]
    if homes:
        return f"It belongs {' or '.join(homes)}."
    here = known.get(header, [])
    return (suggestion(key, here) or f"Use one of: {', '.join(here)}.") if here else "Remove it."
