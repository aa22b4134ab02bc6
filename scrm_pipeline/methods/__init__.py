"""The maths: tables and settings in, tables out. No Dagster, no files."""
