import contextlib
import random
import re

import pytest

from scrm_pipeline.analyses.propagation.building import check_network
from scrm_pipeline.data_contracts.network import unpack_nodes
from scrm_pipeline.data_contracts.problems import InputError
from scrm_pipeline.ingest.networks import read_network
from scrm_pipeline.ingest.sources import NETWORK_SUFFIXES
from tests.propagation.peers import pyagrum_marginals
from tests.propagation.support import network_tables, of_portfolio, run, settings_of
from tests.reference import PUBLIC

BIF = """// flood causes outage
network "Dyke works" { property url = http://example.org/a ; }
variable flood { type discrete [2] { yes, no }; property note = "a; b" ; }
variable dyke { type discrete[2] {no yes}; }
/* the effect */
variable outage { type discrete [ 2 ] { False, True }; }
probability ( flood ) { table 0.2, 0.8; }
probability ( dyke ) { table 0.5 0.5; }
probability ( outage | flood, dyke ) {
  (yes, yes) 0.7, 0.3;
  (yes, no) 0.4, 0.6;
  default 0.9, 1e-1;
}
"""
FLAT_BIF = BIF[: BIF.index("probability ( outage")] + (
    'probability ( "outage" "flood" "dyke" ) { table .4 .7 .9 .9 .6 .3 .1 .1 ; }'
)
NET = """net { node_size = (80 40); }
node flood { label = "River floods 20%"; states = ("yes" "no"); } % a comment
decision dyke { states = ("no" "yes"); }
discrete node outage { states = ("False" "True"); position = (1 2); }
potential (flood) { data = (0.2 0.8); }
potential (dyke |) { }
potential (outage | flood dyke) { data = (((0.4 0.6) (0.7 0.3)) % flood
  ((0.9 0.1) (0.9 0.1))); }
"""
YES_NO = '<state id="yes"/><state id="no"/>'
NO_YES = '<state id="no"/><state id="yes"/>'
FLOOD = f'<cpt id="flood">{YES_NO}<probabilities>0.2 0.8</probabilities></cpt>'


def xdsl(*nodes):
    return "<smile><nodes>\n" + "\n".join(nodes) + "\n</nodes></smile>"


XDSL = xdsl(
    FLOOD,
    '<decision id="dyke"><state id="no"/><state id="yes"/></decision>',
    '<cpt id="outage"><state id="False"/><state id="True"/><parents>flood dyke</parents>'
    "<probabilities>0.4 0.6 0.7 0.3 0.9 0.1 0.9 0.1</probabilities></cpt>",
)
AGRUM_1 = '<extensions><genie app="aGrUM 1.0"/></extensions></smile>'
FILES = [(BIF, ".bif"), (FLAT_BIF, ".bif"), (NET, ".net"), (XDSL, ".xdsl")]


def tables_of(text, suffix, strategies=(("dyke", 10),)):
    tables = network_tables([("outage", 1000, None)], strategies=strategies)
    return {**tables, "risk_network": read_network(text.encode(), suffix)}


@pytest.mark.parametrize(("text", "suffix"), FILES)
def test_each_format_gives_the_same_decision(text, suffix):
    result, results = run(tables_of(text, suffix))
    assert list(results["strategy_portfolios"]["expected_loss"]) == pytest.approx([200, 140])
    assert result.warnings == ("Not in risk_nodes, so given a loss of 0: flood.",)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
def test_encodings_and_line_ends(encoding):
    nodes = read_network(
        NET.replace("River", "Rhône").replace("\n", "\r\n").encode(encoding), ".net"
    )
    assert nodes["name"][0] == "Rhône floods 20%"
    assert list(nodes["source_row"]) == [2, 3, 4]


def test_a_decision_needs_a_cost():
    (problem,) = check_network(tables_of(XDSL, ".xdsl", ()), settings_of())
    assert "row 3: Node 'dyke' is a decision without a cost" in str(problem)


def test_the_state_that_means_it_happened_is_never_guessed():
    tables = tables_of(XDSL.replace("False", "Up").replace("True", "Down"), ".xdsl")
    for named in ({}, {"outage": "Broken"}):
        (problem,) = check_network(tables, settings_of(occurred_states=named))
        assert "Node 'outage' has the states 'Up' and 'Down'" in problem.message
    for state, loss in (("Down", 200), ("Up", 800)):
        _, results = run(tables, settings_of(occurred_states={"outage": state}))
        assert results["strategy_portfolios"]["expected_loss"][0] == pytest.approx(loss)


@pytest.mark.parametrize("inverted", [False, True])
def test_noisy_max_with_a_decision_and_reordered_strengths(inverted):
    states = NO_YES if inverted else YES_NO
    calm = [
        f'<cpt id="c{n}">{NO_YES}<probabilities>0.9 0.1</probabilities></cpt>' for n in range(5)
    ]
    noisy = (
        f'<noisymax id="outage">{states}<parents>flood dyke c0 c1 c2 c3 c4</parents>'
        f"<strengths>0 1 1 0{' 1 0' * 5}</strengths>"
        f"<parameters>0.5 0.5 0 1 0.25 0.75 0 1{' 0.3 0.7 0 1' * 5} 0.1 0.9</parameters></noisymax>"
    )
    _, results = run(
        tables_of(xdsl(FLOOD, f'<decision id="dyke">{YES_NO}</decision>', *calm, noisy), ".xdsl")
    )
    spared = [0.9 * (1 - 0.2 * 0.5) * 0.97**5 * no_dyke for no_dyke in (0.75, 1)]
    expected = [1000 * (chance if inverted else 1 - chance) for chance in spared]
    assert list(results["strategy_portfolios"]["expected_loss"]) == pytest.approx(expected)


def test_deterministic_nodes():
    opposite = (
        f'<deterministic id="outage">{YES_NO}<parents>flood</parents>'
        "<resultingstates>no yes</resultingstates></deterministic>"
    )
    _, results = run(tables_of(xdsl(FLOOD, opposite), ".xdsl", ()))
    assert results["strategy_portfolios"]["expected_loss"][0] == pytest.approx(800)


@pytest.mark.parametrize(
    ("text", "suffix", "expected"),
    [
        (
            BIF.replace("default 0.9, 1e-1;", ""),
            ".bif",
            "row 9: Node 'outage' has no row for (no, no)",
        ),
        (BIF.replace("(yes, no)", "(yes, yes)"), ".bif", "'outage' has a repeated or unknown row"),
        (BIF.replace("0.2, 0.8", "0.2, 0.7"), ".bif", "'flood' has the probabilities 0.2 and 0.7"),
        (BIF.replace("0.2, 0.8", "1.2, -0.2"), ".bif", "'flood' has the probabilities"),
        (BIF.replace("0.2, 0.8", "nan, x"), ".bif", "'flood' has the probabilities"),
        (BIF.replace("| flood", "| fire"), ".bif", "'outage' has the undeclared parent 'fire'"),
        (
            BIF + "probability (fire) { table 1, 0; }",
            ".bif",
            "'fire' has a table but is not declared",
        ),
        (BIF + "probability (dyke) { table 1, 0; }", ".bif", "'dyke' has a second table"),
        (BIF[:-10], ".bif", "row 12: Found the end of the file"),
        (BIF + "/* variable x", ".bif", "Found '/*'"),
        (BIF + f"probability (x |{' a' * 20}) {{ }}" * 4, ".bif", "'x' has the most"),
        ("", ".bif", "no nodes"),
        (NET + "continuous node depth { }", ".net", "'depth' is of the unsupported kind"),
        (NET + "utility money { }", ".net", "'money' is a utility node"),
        (
            NET.replace("(dyke |)", "(dyke | flood)"),
            ".net",
            "'dyke' is a decision taken after seeing",
        ),
        (NET.replace("data = (0.2 0.8);", ""), ".net", "'flood' has 0 probabilities"),
        (xdsl(FLOOD, FLOOD), ".xdsl", "row 3: Node 'flood' is declared twice"),
        (xdsl('<equation id="depth"/>'), ".xdsl", "'depth' is of the unsupported kind 'equation'"),
        (xdsl(FLOOD.replace("cpt id", 'cpt dynamic="plate" id')), ".xdsl", "kind 'dynamic'"),
        (xdsl(f'<noisymax id="n">{YES_NO}</noisymax>'), ".xdsl", "'n' has noisy-MAX strengths"),
        (
            '<!DOCTYPE smile [<!ENTITY a "0.2">]>' + XDSL.replace("0.2", "&a;"),
            ".xdsl",
            "never expanded",
        ),
        (
            XDSL.replace("</smile>", AGRUM_1),
            ".xdsl",
            "'outage' has several parents, and aGrUM 1.0 may",
        ),
        ('<?xml version="1.0" encoding="nonsense"?><a/>', ".xdsl", "not XML"),
    ],
    ids=lambda value: value[-30:],
)
def test_what_is_refused(text, suffix, expected):
    with pytest.raises(InputError) as refusal:
        read_network(text.encode(), suffix)
    (problem,) = refusal.value.problems
    assert expected in str(problem)
    assert problem.cure


def damaged(text, rng):
    pieces = re.findall(r"[\w.]+|.", text, re.S)
    for _ in range(rng.randint(1, 3)):
        place = rng.randrange(len(pieces))
        pieces[place : place + rng.randint(0, 3)] = rng.choice(
            [[], [rng.choice(pieces)], [chr(rng.randrange(256))]]
        )
    return "".join(pieces).encode("latin-1")


@pytest.mark.parametrize(("text", "suffix"), FILES, ids=["bif", "flat", "net", "xdsl"])
def test_a_damaged_file_is_refused_or_read_as_whole_distributions(text, suffix):
    rng, read = random.Random(suffix), 0
    for _ in range(500):
        with contextlib.suppress(InputError):
            nodes = read_network(damaged(text, rng), suffix)
            read += 1
            for node in unpack_nodes(nodes):
                assert sum(node.probabilities) == pytest.approx(
                    2 ** len(node.parents) * (node.kind == "chance")
                )
    assert 0 < read < 500


@pytest.mark.parametrize("suffix", NETWORK_SUFFIXES)
def test_random_bytes_are_refused(suffix):
    rng = random.Random(0)
    for _ in range(200):
        with pytest.raises(InputError):
            read_network(rng.randbytes(rng.randrange(200)), suffix)


@pytest.mark.shared
@pytest.mark.parametrize("name", ["asia", "win95pts", "andes"])
def test_public_networks_agree_with_pyagrum(name):
    path = PUBLIC / f"{name}.bif"
    frame = read_network(path.read_bytes(), ".bif")
    states = {node.id: node.states[1] for node in unpack_nodes(frame)}
    last = list(states)[-1]
    tables = {**network_tables([(node, 10, None) for node in states]), "risk_network": frame}
    _, results = run(tables, settings_of(occurred_states=states))
    scores = of_portfolio(results["rnelpm_scores"]).set_index("risk_id")
    before, after = pyagrum_marginals(path), pyagrum_marginals(path, evidence={last: states[last]})
    assert list(scores["probability"]) == pytest.approx(
        [before[node][state] for node, state in states.items()], abs=1e-6
    )
    assert scores["conditional_loss"][last] == pytest.approx(
        sum(10 * after[node][state] for node, state in states.items())
    )


@pytest.mark.shared
def test_an_influence_diagram_is_refused_node_by_node():
    with pytest.raises(InputError) as refusal:
        read_network((PUBLIC / "Pinball.xdsl").read_bytes(), ".xdsl")
    named = [problem.message.split("'")[1] for problem in refusal.value.problems]
    assert named == ["BusinessDecision", "Setting", "RevenueLevel", "TotalRevenue"]
