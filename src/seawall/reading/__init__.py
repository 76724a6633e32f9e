"""Files or DataFrames in; a network, or every problem with them, out.

`reader` takes the input through these steps, and each adds its errors and warnings to one `Findings`:

1. `sources` finds the tables. `delimited` and `workbook` give each as a grid of cells, in which `headers`
   finds the header and the data.
2. `cleaning` makes typed tables of those, with `columns` for the headers and `values` for the cells.
3. `placing` looks up the coordinates of addresses.
4. `checking` checks the names, rows and sizes, builds the network, and has `review` look it over.

A function whose name starts with `refuse` reports errors, and one with `doubt` reports warnings. "Our"
tables and columns are those of the format, as opposed to others that a user's file holds.
"""

from seawall.reading.designs import read_design
from seawall.reading.findings import Reading
from seawall.reading.manual import reference
from seawall.reading.reader import Inspection, inspect, read, revise
from seawall.reading.writing import blank_tables, write_network

__all__ = [
    "Inspection",
    "Reading",
    "blank_tables",
    "inspect",
    "read",
    "read_design",
    "reference",
    "revise",
    "write_network",
]
