"""Network files as pyAgrum and pgmpy read them."""

import warnings

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import pyagrum
    from pgmpy import readwrite
    from pgmpy.inference import VariableElimination

_PGMPY_FORMATS = {".bif": "BIF", ".net": "NET", ".xdsl": "XDSL"}


def pyagrum_marginals(path, nodes=None, evidence=None):
    network = pyagrum.loadBN(str(path))
    inference = pyagrum.LazyPropagation(network)
    inference.setEvidence(evidence or {})
    return {
        node: dict(
            zip(network.variable(node).labels(), inference.posterior(node).tolist(), strict=True)
        )
        for node in (network.names() if nodes is None else nodes)
    }


def _pgmpy_model(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return getattr(readwrite, f"{_PGMPY_FORMATS[path.suffix]}Reader")(str(path)).get_model()


def pgmpy_marginals(path, nodes, evidence=None):
    inference = VariableElimination(_pgmpy_model(path))
    answers = {node: inference.query([node], evidence) for node in nodes}
    return {
        node: dict(zip(answer.state_names[node], answer.values, strict=True))
        for node, answer in answers.items()
    }


def save_with_pyagrum(source, path):
    pyagrum.saveBN(pyagrum.loadBN(str(source)), str(path))


def save_with_pgmpy(source, path):
    getattr(readwrite, f"{_PGMPY_FORMATS[path.suffix]}Writer")(_pgmpy_model(source)).write(
        str(path)
    )
