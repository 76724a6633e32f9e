"""Files or DataFrames in; a network, or every problem with them, out."""
