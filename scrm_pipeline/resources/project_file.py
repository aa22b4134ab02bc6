"""Opening a project from its scrm.toml."""

import re
import tomllib
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from scrm_pipeline.data_contracts.problems import SettingsError
from scrm_pipeline.ingest.text import decode_settings
from scrm_pipeline.settings.parse import apply_overrides, parse_settings
from scrm_pipeline.settings.project import Project

SETTINGS_FILE = "scrm.toml"


def open_project(folder: str | PathLike[str], overrides: Iterable[str] = ()) -> Project:
    root = Path(folder).expanduser().resolve()
    if found := re.search(r"[\\\ud800-\udfff]", root.as_posix()):  # or a byte that is not UTF-8
        raise SettingsError(f"DuckDB cannot work in {root}. Take {found[0]} out of the path.")
    values = _read_settings(root)
    settings = parse_settings(values, SETTINGS_FILE)
    if overrides:
        apply_overrides(values, overrides)
        settings = parse_settings(values, "--set")
    return Project(root, settings)


def _read_settings(root: Path) -> dict[str, object]:
    path = root / SETTINGS_FILE
    if not path.is_file():
        # Notepad adds .txt, and Windows hides it; running on defaults would be a silent misread.
        for stray in root.glob("*"):
            if stray.name.lower() in (SETTINGS_FILE, f"{SETTINGS_FILE}.txt"):
                raise SettingsError(f"{stray} is not read. Rename it to {SETTINGS_FILE}.")
        if (root / "inputs").is_dir():
            return {}
        raise SettingsError(f"{root} is not a project: {_no_project(root)}")
    text = decode_settings(path.read_bytes())
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(f"{SETTINGS_FILE}: {error}. {_syntax_cure(text)}") from None


def _no_project(root: Path) -> str:
    cure = "Name the project's folder, or start one with scrm init."
    if not root.exists():
        return f"there is no such folder. {cure}"
    if around := [folder for folder in root.parents if (folder / SETTINGS_FILE).is_file()]:
        return f"it lies inside one. Did you mean {around[0]}?"
    return f"it has no {SETTINGS_FILE} and no inputs folder. {cure}"


def _syntax_cure(text: str) -> str:
    if any(quote in text for quote in "\u201c\u201d\u2018\u2019"):
        return 'Replace curly quotes with straight ones (").'
    if "\\" in text:
        return "Write paths with / or inside single quotes."
    return (
        'Put text in "quotes", write numbers as 0.25 or 400000 (no commas, % or currency), '
        "and give each key and [section] once."
    )
