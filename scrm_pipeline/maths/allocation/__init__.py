"""Order allocation: one item's orders at tiered prices, solved and audited."""
