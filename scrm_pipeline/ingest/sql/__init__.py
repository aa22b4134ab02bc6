"""SQL inputs: what a query reads, and running it where it can reach nothing else."""
