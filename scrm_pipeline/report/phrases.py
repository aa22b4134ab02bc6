"""How the report names things that the result tables hold as codes."""

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.methods.base import split_ids
from scrm_pipeline.methods.wording import listed, percent


def case(item: str, scenario: str = "base") -> str:
    """Such as " for aspirin (scenario high)", leaving out the names that users never gave."""
    return ("" if item == "all" else f" for {item}") + (
        "" if scenario == "base" else f" (scenario {scenario})"
    )


def caution(confidence: float) -> str:
    return f"{percent(confidence)} confidence" if confidence else "neutral"


def choice(ids: str, names: str) -> str:
    """A portfolio or policy, from its joined ids and joined names."""
    return "none" if ids == "none" else listed(names.split("; "))


def designs_with_names(results: Tables) -> pd.DataFrame:
    """The designs that have an answer, with their suppliers in words under `names`."""
    suppliers = results["network_suppliers"]
    name = dict(zip(suppliers["supplier_id"], suppliers["name"], strict=True))
    designs = results["network_designs"].dropna(subset="suppliers")
    return designs.assign(
        names=[
            listed((name[supplier] for supplier in split_ids(joined)), most=12)
            for joined in designs["suppliers"]
        ]
    )
