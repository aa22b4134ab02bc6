"""How tables and settings are declared, and the tables that belong to no analysis."""
