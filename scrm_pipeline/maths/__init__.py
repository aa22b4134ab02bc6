"""The maths that several analyses share. No Dagster, no files."""
