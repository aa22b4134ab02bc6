"""The docs' pages, and the code blocks in them."""

import re
import shlex
from pathlib import Path

from tests.pipeline.driver import scrm

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
DEPLOYMENT = ROOT / "docs/deployment.md"
TUTORIALS = ROOT / "docs/tutorials"


def blocks(page):
    """Each fenced block's language, the file that it stands for if any, and its text."""
    pattern = r"^```(\w+)(?: file=(\S+))?\n(.*?)^```"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def commands(text):
    # Serving, installing and benchmarks have tests of their own or run in CI itself.
    lines = (shlex.split(line, comments=True) for line in text.splitlines())
    return [words[1:] for words in lines if words[:1] == ["scrm"] and words[1] != "ui"]


def follow(page):
    for language, file, text in blocks(page):
        if file:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            Path(file).write_text(text, encoding="utf-8")
        elif language == "sh":
            for arguments in commands(text):
                scrm(*arguments)
        elif language == "python":
            exec(compile(text, str(page), "exec"), {})
