"""The schema of the tables, and the frozen network of arrays that they resolve to."""
