"""The four papers' experiments, rerun on generated data: `python -m experiments --help`."""
