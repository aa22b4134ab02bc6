"""A project's scrm.toml as a whole, and the sections that belong to no analysis."""
