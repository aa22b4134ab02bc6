import random
import shutil

import pytest

from scrm_pipeline.resources.cache import open_cache
from tests.store.support import finish, project_at, python

FILL = """
import sys
from scrm_pipeline.resources.cache import open_cache
from tests.store.support import project_at
for number in range(100):
    with open_cache(project_at(sys.argv[1])) as cache:
        cache[f"{sys.argv[2]}{number}"] = bytes([number])
"""
PIECES = {f"key{number}": random.Random(number).randbytes(1000) for number in range(50)}


@pytest.fixture
def project(tmp_path):
    return project_at(tmp_path)


def save(project, pieces, **options):
    with open_cache(project, **options) as cache:
        for key, value in pieces.items():
            cache[key] = value
            assert cache.get(key) == value


def remembered(project, keys):
    with open_cache(project) as cache:
        return {key: value for key in keys if (value := cache.get(key)) is not None}


def test_pieces_outlive_the_run(project):
    save(project, {**PIECES, "empty": b""})
    assert remembered(project, [*PIECES, "empty", "unknown"]) == {**PIECES, "empty": b""}


def test_it_stays_within_its_size_and_keeps_what_is_used(project):
    save(project, {"favourite": b"1"})
    for round_ in range(20):
        save(project, {f"{round_}{key}": PIECES[key] for key in PIECES}, max_bytes=120_000)
        assert remembered(project, ["favourite"])
    assert list(remembered(project, ["0key1", "19key1"])) == ["19key1"]
    assert (project.state / "cache.sqlite").stat().st_size < 300_000


@pytest.mark.parametrize("seed", range(20))
def test_damage_loses_pieces_but_never_changes_one(project, seed):
    save(project, PIECES)
    path, chance = project.state / "cache.sqlite", random.Random(seed)
    content = bytearray(path.read_bytes())
    for _ in range(4 ** (seed % 6)):
        content[chance.randrange(len(content))] = chance.randrange(256)
    path.write_bytes(content)
    assert remembered(project, PIECES).items() <= PIECES.items()
    for _ in range(2):  # the first may only find the damage
        save(project, PIECES)
    assert remembered(project, PIECES) == PIECES


def test_it_may_be_deleted_while_in_use_or_have_nowhere_to_live(project):
    with open_cache(project) as cache:
        assert cache.get("key1") is None
        shutil.rmtree(project.state)
        cache["key1"] = b"1"
    project.state.write_text("not a folder")
    save(project, PIECES)
    assert remembered(project, PIECES) == {}


def test_two_processes_fill_it_at_once(project):
    for writer in [python("-c", FILL, project.root, name) for name in "ab"]:
        finish(writer)
    expected = {f"{name}{number}": bytes([number]) for name in "ab" for number in range(100)}
    assert remembered(project, expected) == expected
