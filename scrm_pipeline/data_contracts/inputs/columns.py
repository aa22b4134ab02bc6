"""Kinds of column that several input tables have."""

from dataclasses import replace

from scrm_pipeline.data_contracts.table import Column


def text(name: str, description: str, *synonyms: str) -> Column:
    return Column(name, "string", description, synonyms=synonyms)


def amount(name: str, description: str, unit: str, *synonyms: str) -> Column:
    return Column(name, "float64", description, unit, minimum=0, synonyms=synonyms)


def share(name: str, description: str, *synonyms: str) -> Column:
    return replace(amount(name, description, "fraction", *synonyms), maximum=1)


def optional(column: Column) -> Column:
    return replace(column, optional=True, nullable=True)


def rated(column: Column) -> Column:
    return replace(column, rating=True, nullable=True)


def refers(column: Column, target: str) -> Column:
    return replace(column, references=target)


def readable_name(*synonyms: str) -> Column:
    return optional(text("name", "A readable name.", *synonyms))


def day(name: str, description: str, *synonyms: str) -> Column:
    return Column(name, "date", description, synonyms=synonyms)


# Synonyms stand in order of preference, for a file that has several.
_SUPPLIER_IDS = ("supplier code", "supplier no", "vendor id", "vendor code", "vendor no")
SUPPLIER_NAMES = ("supplier name", "vendor name", "supplier", "vendor")
_SITES = ("site code", "site", "site name", "plant id", "plant", "destination")
_ITEMS = ("item id", "item code", "sku", "product id", "product", "part no", "part", "material")

SUPPLIER = text("supplier_id", "The supplier.", *_SUPPLIER_IDS, *SUPPLIER_NAMES)
KNOWN_SUPPLIER = refers(SUPPLIER, "suppliers.supplier_id")
SITE = text("site_id", "The site that needs the goods.", *_SITES)
ITEM = replace(
    text("item", "The item, which is a part, material or product.", *_ITEMS),
    optional=True,
    default="all",
)
