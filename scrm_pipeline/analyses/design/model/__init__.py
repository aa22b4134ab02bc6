"""One item's network, its failures, and the cost of operating it in a scenario."""
