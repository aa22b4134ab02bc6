"""The result tables, a module per analysis."""
