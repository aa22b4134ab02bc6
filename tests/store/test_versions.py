import json
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scrm_pipeline.data_contracts.problems import ScrmError
from tests.store.support import (
    MONDAY,
    TUESDAY,
    WEDNESDAY,
    by_name,
    manifest_of,
    project_at,
    publish,
    query,
    recover,
    rows_of,
    shown,
    snapshot,
    store_at,
    store_of,
    tables_of,
)

COPIES = [
    f"versions/plans/{MONDAY}/v1.parquet",
    f"history/plans/{MONDAY}.parquet",
    "latest/plans.parquet",
]
MANIFEST = f"manifests/buying/{MONDAY}/v1.json"


def labels(manifests):
    return [(manifest.as_of, manifest.version) for manifest in manifests]


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[30] ^= 1
    path.write_bytes(content)


def test_a_version_is_published_in_three_places_with_its_manifest(store, output):
    manifest = publish(store, 1, MONDAY)
    for copy in COPIES:
        (row,) = rows_of(output / copy)
        assert (row["supplier_id"], row["as_of"], row["version"]) == ("007", MONDAY, "v1")
    written = json.loads((output / MANIFEST).read_text())
    assert (written["format"], written["tables"]["plans"]["rows"]) == (1, 1)
    assert store.newest("buying", MONDAY) == store.newest("buying") == manifest
    assert store.read(manifest) == by_name(tables_of(1))
    assert list(store.read(manifest, ["totals"])) == ["totals"]


def test_reading_an_empty_store_creates_nothing(store, output):
    assert store.analyses() == store.manifests() == store.prune(0) == []
    assert store.newest("buying") is None
    assert store.reusable("buying", "v1") is None
    assert not output.exists()


def test_publishing_the_current_version_again_touches_nothing(store, output):
    first = publish(store, 1, MONDAY)
    before = snapshot(output)
    assert store.publish(manifest_of(1, MONDAY), tables_of(2)) == first
    recover(store)
    assert snapshot(output) == before


def test_a_version_is_reused_under_a_new_date(store, output):
    first = publish(store, 1, MONDAY)
    publish(store, 2, MONDAY)
    assert store.reusable("buying", "v1") == (first, by_name(tables_of(1)))
    publish(store, 1, TUESDAY)
    assert query(output, "SELECT as_of, version FROM totals") == [(TUESDAY, "v1")]


def test_newest_and_previous_follow_dates_not_the_order_of_runs(store):
    wednesday = publish(store, 2, WEDNESDAY)
    first, second = publish(store, 1, MONDAY), publish(store, 2, MONDAY)
    assert store.newest("buying") == wednesday
    assert store.newest("buying", TUESDAY) == second
    assert store.previous(wednesday) == store.previous(second) == first
    assert store.previous(first) is None
    store.restore(first)
    assert store.previous(first) == second


def test_prune_spares_current_kept_and_recent_versions(store, output):
    for number, as_of in [(1, MONDAY), (2, MONDAY), (3, MONDAY), (4, TUESDAY), (5, TUESDAY)]:
        publish(store, number, as_of)
    store.restore(store.manifests()[0])
    before = snapshot(output)
    monday = [(MONDAY, "v2"), (MONDAY, "v3")]
    assert labels(store.prune(0, dry_run=True)) == [*monday, (TUESDAY, "v4")]
    assert labels(store.prune(0, before=TUESDAY, dry_run=True)) == monday
    assert labels(store.prune(2, dry_run=True)) == monday[:1]
    assert store.prune(4) == []
    assert snapshot(output) == before
    pruned = store.prune(0)
    assert labels(store.manifests()) == [(MONDAY, "v1"), (TUESDAY, "v5")]
    assert sorted(path.stem for path in output.glob("[vm]*/*/*/*")) == ["v1"] * 3 + ["v5"] * 3
    with pytest.raises(ScrmError, match="missing or damaged"):
        store.restore(pruned[0])


@settings(max_examples=6, deadline=None, derandomize=True, database=None)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["publish", "publish", "restore", "prune"]),
            st.integers(0, 3),
            st.sampled_from([MONDAY, TUESDAY, WEDNESDAY]),
        ),
        min_size=8,
        max_size=16,
    )
)
def test_any_sequence_of_calls_agrees_with_a_dictionary(tmp_path_factory, calls):
    project = project_at(tmp_path_factory.mktemp("model"))
    store, current, kept = store_of(project), {}, {}
    for action, number, as_of in calls:
        version = f"v{number}"
        if action == "prune":
            store.prune(0)
            kept = {entry: kept[entry] for entry in current.items()}
        elif action == "restore" and (as_of, version) in kept:
            store.restore(kept[as_of, version])
            current[as_of] = version
        else:
            kept[as_of, version] = publish(store, number, as_of)
            current[as_of] = version
        assert sorted(labels(store.manifests())) == sorted(kept)
        assert {day: shown(project.output, day) for day in current} == current
        assert not current or shown(project.output) == current[max(current)]


@pytest.mark.parametrize("harm", [flip_a_bit, lambda path: path.unlink()])
@pytest.mark.parametrize("copy", COPIES)
def test_one_damaged_copy_is_passed_over_and_rebuilt(store, output, copy, harm):
    manifest = publish(store, 1, MONDAY)
    original = (output / copy).read_bytes()
    harm(output / copy)
    assert store.read(manifest) == by_name(tables_of(1))
    assert publish(store, 1, MONDAY) == manifest
    assert (output / copy).read_bytes() == original


def test_a_version_beyond_repair_is_solved_again_and_replaced_whole(store, output):
    manifest = publish(store, 1, MONDAY)
    for copy in COPIES:
        flip_a_bit(output / copy)
    with pytest.raises(ScrmError, match=f"scrm run --date {MONDAY} --only buying"):
        store.read(manifest)
    assert store.reusable("buying", "v1") is None
    # A solver that stops on a time limit may give another answer the second time.
    rebuilt = store.publish(manifest_of(1, MONDAY), tables_of(3))
    assert store.read(rebuilt) == by_name(tables_of(3))
    assert shown(output) == "v1"


def test_a_damaged_manifest_never_lets_an_older_date_pass_for_the_newest(store, output):
    publish(store, 2, MONDAY.replace(day=1))
    publish(store, 1, MONDAY)
    (output / MANIFEST).write_text('{"format": 1, "anal')
    assert store.reusable("buying", "v1") is None
    with pytest.raises(ScrmError, match="manifest"):
        store.newest("buying")
    assert publish(store, 1, MONDAY) == store.newest("buying")


@pytest.mark.parametrize("rubbish", ["", "[]", '{"format": 1, "versions": {"2026-03-09": []}}'])
def test_damaged_bookkeeping_is_rebuilt_and_keeps_a_restore(store, output, rubbish):
    first, second = publish(store, 1, MONDAY), publish(store, 2, MONDAY)
    store.restore(first)
    for name in ("manifests/buying/ledger.json", "store.json", "manifests/.DS_Store"):
        (output / name).write_text(rubbish)
    (output / "scrm.duckdb").write_text(rubbish)
    shutil.rmtree(output / ".work")
    assert store.manifests() == [second, first]
    recover(store)
    assert query(output, "SELECT version FROM totals") == [("v1",)]


@pytest.mark.parametrize("document", ["store.json", "manifests/buying/ledger.json", MANIFEST])
def test_a_newer_format_is_refused_untouched(store, output, tmp_path, document):
    publish(store, 1, MONDAY)
    (output / document).write_text('{"format": 2}')
    if document == "store.json":
        (output / ".work" / "theirs.tmp").write_text("work in progress")
    before = snapshot(output)
    for call in (
        lambda: store_at(tmp_path).manifests(),
        lambda: publish(store, 1, MONDAY),
    ):
        with pytest.raises(ScrmError, match="newer release"):
            call()
    assert snapshot(output) == before


def test_an_output_folder_that_is_a_file_is_explained(store, output):
    output.write_text("in the way")
    with pytest.raises(ScrmError, match="Cannot use the output folder"):
        publish(store, 1, MONDAY)


def test_a_version_cannot_name_a_path():
    with pytest.raises(ValueError, match="pattern"):
        manifest_of("/../../x", MONDAY)
