"""The stress test: how long a design survives each outage, and what the outage costs.

`stress_test` is the way in, and `coverage` says what it leaves out. `outage_program` builds one linear
program for a design, and `outage_model` turns an outage into its bounds. `responses` solves it for one
outage, and `impacts` finds each failure's worst period. `plan_check` verifies the plans, and shares only
`terms` with the rest.
"""
