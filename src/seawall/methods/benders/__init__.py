"""Branch and cut on the design, with each scenario's cost learnt from cuts."""
