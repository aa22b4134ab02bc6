"""What can be wrong with a user's project, in a form that says where and what to do."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from scrm_pipeline.wording.names import suggestion


@dataclass(frozen=True)
class Problem:
    table: str
    message: str
    cure: str = ""
    row: int | None = None  # as the user sees it in their file
    column: str | None = None
    file: str | None = None  # methods leave this out; the pipeline knows the file
    blocking: bool = True  # False: one item is lost, but the analysis can run for the rest

    def __str__(self) -> str:
        place = [self.file or self.table]
        if self.row is not None:
            place.append(f"row {self.row}")
        if self.column is not None:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.message} {self.cure}".rstrip()


class ScrmError(Exception):
    """A failure that the user can act on; shown without a traceback."""


class SettingsError(ScrmError):
    """Bad usage or bad settings."""


class InputError(ScrmError):
    """Input that cannot be used; `problems` lists all that was found."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class AnalysisError(ScrmError):
    """A model that is infeasible, unsolved or too large, or a result that fails its check."""


class TransientError(ScrmError):
    """A fault that may be gone on the next try, such as a file still being written."""


def require_known(name: str, known: Collection[str], kind: str) -> str:
    if name in known:
        return name
    cure = suggestion(name, known) or f"Use one of: {', '.join(known)}."
    raise SettingsError(f"There is no {kind} {name!r}. {cure}")
