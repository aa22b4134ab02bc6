"""Procurement for items that must be bought together."""
