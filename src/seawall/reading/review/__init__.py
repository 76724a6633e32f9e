"""The errors and doubts that show only in a built network, each traced back to its row."""
