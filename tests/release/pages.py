"""The docs' pages, and the code blocks in them."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
DEPLOYMENT = ROOT / "docs/deployment.md"


def blocks(page):
    """Each fenced block's language, the file that it stands for if any, and its text."""
    pattern = r"^```(\w+)(?: file=(\S+))?\n(.*?)^```"
    return re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
