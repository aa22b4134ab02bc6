"""All printing. Users' text reaches the terminal with its control characters spelled out."""

import io
import re
import shutil
import sys
import textwrap
import time
from collections.abc import Iterable, Sequence

import click

# Control codes, and the marks that reorder text.
_UNSAFE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_CLEAR_LINE = "\r\x1b[K"
_WIDEST = 110
_SECONDS_BETWEEN_LOGGED_UPDATES = 5


def prepare() -> None:
    """A name that the terminal's encoding lacks must not stop a run."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def say(text: str = "", colour: str | None = None) -> None:
    _echo(click.style(_wrapped(text, "", "  "), fg=colour))


def heading(text: str) -> None:
    _echo("\n" + click.style(safe(text), bold=True))


def bullets(lines: Iterable[str], colour: str | None = None, err: bool = False) -> None:
    for line in lines:
        _echo(click.style(_wrapped(line, "  - ", "    "), fg=colour), err)


def lines_of_table(lines: Iterable[str]) -> None:
    """Never wrapped, so that the columns stay in line. The first is the header."""
    for number, line in enumerate(lines):
        _echo(click.style(safe(line), dim=number == 0))


def hanging(start: str, text: str) -> None:
    """The text wraps under itself, to the right of `start`."""
    _echo(_wrapped(text, safe(start), " " * len(start)))


def warnings(lines: Iterable[str]) -> None:
    bullets((f"Warning: {line}" for line in lines), "yellow")


def error(text: str, details: Iterable[str] = ()) -> None:
    _echo(click.style(_wrapped(text, "", ""), fg="red"), err=True)
    bullets(details, err=True)


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        line = "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True))
        _echo(click.style(safe(line.rstrip()), bold=row is header))


class Progress:
    """One line that rewrites itself on a terminal; in a log, a few lines for a long step."""

    def __init__(self) -> None:
        self._subject, self._logged = "", 0.0

    def __call__(self, subject: str, message: str) -> None:
        line = safe(f"  {subject}: {message}").replace("\n", " ")
        if sys.stderr.isatty():
            room = shutil.get_terminal_size().columns - 1
            click.echo(_CLEAR_LINE + click.style(line[:room], dim=True), nl=False, err=True)
        elif subject != self._subject:
            self._subject, self._logged = subject, time.monotonic()
        elif time.monotonic() - self._logged > _SECONDS_BETWEEN_LOGGED_UPDATES:
            self._logged = time.monotonic()
            click.echo(line)


def _echo(text: str, err: bool = False) -> None:
    if sys.stderr.isatty():
        click.echo(_CLEAR_LINE, nl=False, err=True)
    click.echo(text, err=err)


def width() -> int:
    # Lines stay whole in a pipe, so that they can be searched.
    return min(shutil.get_terminal_size().columns, _WIDEST) if sys.stdout.isatty() else sys.maxsize


def _wrapped(text: str, first: str, rest: str) -> str:
    return "\n".join(
        textwrap.fill(
            line,
            width(),
            initial_indent=rest if number else first,
            subsequent_indent=rest,
            break_long_words=False,
            break_on_hyphens=False,
        )
        for number, line in enumerate(safe(text).split("\n"))
    )


def safe(text: str) -> str:
    return _UNSAFE.sub(lambda match: ascii(match.group())[1:-1], text)
