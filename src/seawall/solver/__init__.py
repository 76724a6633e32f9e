"""The sparse model builder, the boundary to HiGHS, and control over a run.

program    a sparse MILP, and its builder
highs      the only module that calls HiGHS
sifting    column generation for large LPs with generalised upper bounds
careful    a branch and bound that verifies each bound, for badly scaled programs
control    the gap, the deadline, interrupts and progress
work       a deterministic measure of effort
patience   the stopping rule of a search that has neither a gap nor a time limit
"""
