"""Files or DataFrames in; a network, or every problem with them, out."""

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
