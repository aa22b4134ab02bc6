"""Kinds of column that several analyses publish."""

from scrm_pipeline.data_contracts.table import Column

ITEM = Column("item", "string", "The item.")
SUPPLIER = (
    Column("supplier_id", "string", "The supplier."),
    Column("supplier_name", "string", "Its name, or its id if it has none."),
)


def money(name: str, description: str, nullable: bool = False) -> Column:
    return Column(name, "float64", description, "money", nullable=nullable)


def fraction(name: str, description: str, nullable: bool = False) -> Column:
    """A ratio, such as a gap, that can be above 1."""
    return Column(name, "float64", description, "fraction", nullable=nullable)


def share(name: str, description: str, nullable: bool = False) -> Column:
    """A probability, or a part of a whole."""
    return Column(name, "float64", description, "fraction", nullable=nullable, minimum=0, maximum=1)
