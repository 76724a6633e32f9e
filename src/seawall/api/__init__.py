"""The Python calls behind the names in `seawall`: one for each command."""
