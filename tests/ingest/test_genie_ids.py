"""GeNIe files list ids with spaces between them, even where the ids hold spaces themselves."""

import pytest

from scrm_pipeline.data_contracts.network import unpack_nodes
from scrm_pipeline.data_contracts.problems import InputError
from scrm_pipeline.ingest.networks import read_network

STATES = '<state id="not so"/><state id="so"/>'


def network(roots, parents):
    nodes = "".join(
        f'<cpt id="{root}">{STATES}<probabilities>0.9 0.1</probabilities></cpt>' for root in roots
    )
    nodes += (
        '<deterministic id="Line stop"><state id="runs on"/><state id="stands still"/>'
        f"<parents>{parents}</parents><resultingstates>runs on runs on stands still\nruns on"
        "</resultingstates></deterministic>"
    )
    return unpack_nodes(read_network(f"<smile><nodes>{nodes}</nodes></smile>".encode(), ".xdsl"))


def test_ids_and_states_with_spaces_are_read():
    *_, stop = network(["Port", "Port strike", "Late ship"], "Late ship Port strike")
    assert (stop.id, stop.parents) == ("Line stop", ["Late ship", "Port strike"])
    assert stop.probabilities == [1, 0, 1, 0, 0, 1, 1, 0]


@pytest.mark.parametrize(
    ("roots", "parents", "fault"),
    [
        (["a", "a b", "b c", "c"], "a b c", "can be read in two ways"),
        (["Port strike", "Fire"], "Port strike Flood", "are not all declared"),
    ],
)
def test_a_list_that_spaces_leave_unclear_names_the_cause(roots, parents, fault):
    with pytest.raises(InputError, match=f"{fault}.*spaces inside ids"):
        network(roots, parents)
