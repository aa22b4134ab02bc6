"""Suppliers, lanes, prices and demand, which design, procurement and the shift all read."""
