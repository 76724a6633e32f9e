"""The sparse model builder, the boundary to HiGHS, and control over a run."""
