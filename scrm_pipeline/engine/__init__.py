"""From the inputs in force to versioned results. No Dagster, and no analysis by name."""
