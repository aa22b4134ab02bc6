"""What is wrong with the purchases, and what is allowed but seldom meant."""

from collections import defaultdict

from scrm_pipeline.analyses.exposure.lines import (
    doubtful_credits,
    missing_prices,
    price_disagreements,
)
from scrm_pipeline.data_contracts.problems import Problem
from scrm_pipeline.data_contracts.settings import Settings
from scrm_pipeline.data_contracts.table import Tables
from scrm_pipeline.wording import listed
from scrm_pipeline.wording.names import plain, quoted

_SPLIT_BY_SPELLING = {
    "supplier_id": "suppliers",
    "maker_id": "makers",
    "supplier_country": "countries",
}


def check_inputs(tables: Tables, settings: Settings) -> list[Problem]:
    return missing_prices(tables["purchases"])


def input_warnings(tables: Tables, settings: Settings) -> list[str]:
    purchases = tables["purchases"]
    warnings = price_disagreements(purchases) + doubtful_credits(purchases)
    for column, noun in _SPLIT_BY_SPELLING.items():
        spellings = defaultdict(list)
        for name in sorted(purchases[column].dropna().unique()):
            spellings[plain(name)].append(quoted(name))
        if alike := [name for names in spellings.values() if len(names) > 1 for name in names]:
            warnings.append(
                f"These {noun} count apart, though spelt almost alike, which can hide a single "
                f"source: {listed(alike)}."
            )
    return warnings
