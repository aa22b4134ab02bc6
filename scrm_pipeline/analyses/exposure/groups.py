"""The maker, country, region and parent company behind each purchase."""

import pandas as pd

from scrm_pipeline.data_contracts.table import Tables


def groups_of(lines: pd.DataFrame, tables: Tables) -> dict[str, pd.Series]:
    """For each kind of group that the inputs name at all, each line's group; empty if unknown."""
    supplier = lines["supplier_id"]
    parent = facility_fact(supplier, tables, "parent")
    groups = {
        "maker": lines["maker_id"],
        "country": lines["supplier_country"].fillna(facility_fact(supplier, tables, "country")),
        "region": facility_fact(supplier, tables, "region"),
        # A parent that also sells under its own id belongs to its own group.
        "parent": parent.fillna(supplier.where(supplier.isin(parent.dropna().unique()))),
    }
    named = {kind: names for kind, names in groups.items() if names.notna().any()}
    if "maker" in named:
        named["maker"] = named["maker"].fillna(supplier)
    return named


def facility_fact(suppliers: pd.Series, tables: Tables, column: str) -> pd.Series:
    if "facilities" not in tables:
        return pd.Series(None, suppliers.index, "str")
    facts = tables["facilities"].set_index("facility_id")[column]
    codes, ids = pd.factorize(suppliers)
    return facts.reindex(ids).take(codes).set_axis(suppliers.index)
