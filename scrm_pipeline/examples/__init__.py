"""Projects that run as they are: a made-up chain, and the cases of the papers."""

import shutil
from pathlib import Path

from scrm_pipeline.data_contracts.problems import SettingsError, require_known

DEFAULT_EXAMPLE = "pharma"
EXAMPLES = {
    path.parent.name: path.parent for path in sorted(Path(__file__).parent.glob("*/scrm.toml"))
}


def write_example(name: str, folder: Path) -> None:
    example = EXAMPLES[require_known(name, EXAMPLES, "example")]
    files = [path.relative_to(example) for path in example.rglob("*") if path.is_file()]
    if folder.is_file():
        raise SettingsError(f"{folder} is a file. Name a new folder.")
    for taken in ("scrm.toml", "inputs", "output"):
        if (folder / taken).exists():
            raise SettingsError(f"{folder} already has {taken}. Name a new folder.")
    for file in files:
        if not (folder / file).exists():
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(example / file, folder / file)
