"""The network on a map, or in tiers, in each scenario and period."""
