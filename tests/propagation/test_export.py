import random

import pytest

from scrm_pipeline.analyses.propagation.export import export_nodes
from scrm_pipeline.analyses.propagation.joint import joint_distribution
from scrm_pipeline.data_contracts.problems import AnalysisError
from scrm_pipeline.ingest.networks import read_network, write_network
from scrm_pipeline.ingest.networks.ids import escape_ids, restore_id
from scrm_pipeline.ingest.sources import NETWORK_SUFFIXES
from tests.propagation.peers import (
    pgmpy_marginals,
    pyagrum_marginals,
    save_with_pgmpy,
    save_with_pyagrum,
)
from tests.propagation.support import brute_force, network_tables, random_tables, run, settings_of

AWKWARD_IDS = [
    "007", "Port strike", "Port_strike", "a;b{", 'say "x"', "<&>", "Überflutung 洪水", "table",
    "my_variable", "node", "net", "probability", "default_risk", "id__x", "R", "r", "states",
    "data", "50% // off", "potential", "type", "e1", "yes", "property", "back\\",
]  # fmt: skip


def exported(tables, suffix, folder):
    path = folder / f"network{suffix}"
    path.write_bytes(write_network(export_nodes(tables, settings_of()), suffix))
    return path


# pyAgrum 3.3 reads the parents of a GeNIe table in reverse, so it is no judge of those.
@pytest.mark.parametrize(
    ("marginals", "suffix"),
    [(pyagrum_marginals, ".bif"), (pyagrum_marginals, ".net"), (pgmpy_marginals, ".xdsl")],
)
def test_other_tools_find_the_same_probabilities(suffix, marginals, tmp_path):
    tables = random_tables(4)
    path = exported(tables, suffix, tmp_path)
    for portfolio, evidence in (("none", {}), ("S0+S2", {"S0": "yes", "S2": "yes"})):
        chances = [
            each["yes"]
            for each in marginals(path, tables["risk_nodes"]["risk_id"], evidence).values()
        ]
        assert chances == pytest.approx(brute_force(tables, portfolio).probability, abs=1e-6)


@pytest.mark.parametrize("suffix", NETWORK_SUFFIXES)
def test_awkward_ids_and_many_causes_survive(suffix, tmp_path):
    *causes, effect = AWKWARD_IDS
    tables = network_tables(
        [(risk, 100 * (risk == effect), 0.1) for risk in AWKWARD_IDS],
        links=[(cause, effect, 0.2) for cause in causes],
        strategies=[("S 1", 1)],
        effects=[("S 1", effect, 0.5, None)],
    )
    path, chance = exported(tables, suffix, tmp_path), 1 - 0.9 * 0.98 ** len(causes)
    safe = escape_ids([effect])[effect]
    assert pgmpy_marginals(path, [safe])[safe]["yes"] == pytest.approx(chance)
    assert set(pyagrum_marginals(path)) > set(escape_ids(AWKWARD_IDS).values())

    again = {name: tables[name] for name in ("risk_nodes", "strategies")}
    _, results = run({**again, "risk_network": read_network(path.read_bytes(), suffix)})
    assert list(results["strategy_portfolios"]["expected_loss"]) == pytest.approx(
        [100 * chance, 50 * chance]
    )


def test_any_id_is_restored():
    rng, pieces = random.Random(0), ["id__", "ID__", "_20_", "table", "node", *"aA_2 é\n🌊"]
    ids = list({"".join(rng.choices(pieces, k=rng.randint(1, 4))) for _ in range(2000)})
    safe = list(escape_ids(ids).values())
    assert all(text.isascii() and text.isidentifier() for text in safe)
    assert len({text.lower() for text in safe}) == len(ids)
    assert list(map(restore_id, safe)) == ids


@pytest.mark.parametrize("suffix", NETWORK_SUFFIXES)
@pytest.mark.parametrize("save", [save_with_pyagrum, save_with_pgmpy])
def test_files_that_other_tools_write_are_read(save, suffix, tmp_path):
    tables, path = random_tables(4), tmp_path / f"saved{suffix}"
    save(exported(tables, ".net", tmp_path), path)
    again = {
        "risk_nodes": tables["risk_nodes"].assign(base_probability=float("nan")),
        "strategies": tables["strategies"],
        "risk_network": read_network(path.read_bytes(), suffix),
    }
    occurs, probability = joint_distribution(
        again, settings_of(), list(tables["risk_nodes"]["risk_id"])
    )
    assert probability @ occurs == pytest.approx(brute_force(tables).probability, abs=1e-4)


def test_a_table_too_large_to_export_is_refused_by_name():
    nodes = [(f"c{n}", 0, 0.1) for n in range(30)] + [("outage", 1, 0.1)]
    links = [(f"c{n}", "outage", 0.3) for n in range(30)]
    tables = network_tables(nodes, (), links, [("S", 1)], [("S", "outage", 2, None)])
    with pytest.raises(AnalysisError, match="outage would need a table over 31"):
        export_nodes(tables, settings_of())
