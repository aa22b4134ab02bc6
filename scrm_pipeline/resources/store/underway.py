"""What the runs that have not ended yet have changed, so that dashboards can go on without it.

The Parquet files change as each analysis finishes. For each such change, this journal keeps what
was there before, until the run that made it ends.
"""

from collections.abc import Callable, Collection, Mapping
from datetime import UTC, date, datetime, timedelta
from typing import Any, Self

from pydantic import BaseModel

from scrm_pipeline.resources.store import layout
from scrm_pipeline.resources.store.document import Document
from scrm_pipeline.resources.store.folder import OutputFolder

# A killed run cannot say that it has ended, and Dagster does not always know.
LONGEST_RUN = timedelta(days=1)

Place = tuple[str, date]  # what changed (an analysis, or a row of a log), and for which date


class Change(BaseModel, frozen=True):
    run_id: str
    place: Place
    before: Any  # a version or a log's row; None if there was none
    made_at: datetime


class Underway(Document):
    changes: tuple[Change, ...] = ()  # oldest first

    @classmethod
    def of(cls, folder: OutputFolder) -> Self:
        return cls.load(folder, layout.UNDERWAY) or cls()

    def run_ids(self) -> set[str]:
        return {change.run_id for change in self.changes}

    def before(self) -> dict[Place, Any]:
        """What each changed place held when the last run to write there ended."""
        return {change.place: change.before for change in reversed(self.changes)}

    def without(self, ended: Collection[str]) -> Self:
        """What an ended run wrote also settles whatever other runs wrote there before it."""
        last = {c.place: index for index, c in enumerate(self.changes) if c.run_id in ended}
        kept = (c for index, c in enumerate(self.changes) if index > last.get(c.place, -1))
        return self.model_copy(update={"changes": tuple(kept)})


def note(folder: OutputFolder, run_id: str | None, before: Mapping[Place, Any]) -> None:
    """Call this before changing these places. A change outside any run counts at once."""
    journal, now = Underway.of(folder), datetime.now(UTC)
    added = (Change(run_id=run_id or "", place=p, before=before[p], made_at=now) for p in before)
    _save(folder, journal, Underway(changes=(*journal.changes, *added)).without([""]))


def end(folder: OutputFolder, has_ended: Callable[[str], bool]) -> None:
    journal, too_old = Underway.of(folder), datetime.now(UTC) - LONGEST_RUN
    recent = {change.run_id for change in journal.changes if change.made_at > too_old}
    ended = [run_id for run_id in journal.run_ids() if run_id not in recent or has_ended(run_id)]
    _save(folder, journal, journal.without(ended))


def _save(folder: OutputFolder, old: Underway, new: Underway) -> None:
    if new.changes != old.changes:
        folder.write({layout.UNDERWAY: new.to_bytes()})
