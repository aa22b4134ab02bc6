"""Supply-chain risk decisions as versioned Parquet tables, on Dagster."""
