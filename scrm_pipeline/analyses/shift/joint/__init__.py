"""The shift for items that must be bought together."""
