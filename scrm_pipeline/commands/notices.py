"""Saying how the dashboards' databases fared after a run or a restore."""

from collections.abc import Sequence

from scrm_pipeline.commands import terminal
from scrm_pipeline.resources.store import Notice


def print_notices(notices: Sequence[Notice]) -> bool:
    """False if one of them needs someone to act."""
    for notice in notices:
        if notice.level == "error":
            terminal.error(notice.text)
        elif notice.level == "warning":
            terminal.say(f"Warning: {notice.text}", "yellow")
        else:
            terminal.say(notice.text)
    return all(notice.level != "error" for notice in notices)
