"""The stated limits on size. Each is checked before the memory that it guards is taken."""

from seawall.network.problems import Problem
from seawall.scenarios.sets import MAX_FAILURE_SETS

FILE_BYTES = 500_000_000
ROWS = 5_000_000
CELLS = 50_000_000
PERIODS = 10_000
SAMPLES = 100_000
MATCHES = 20_000_000
HITS = 5_000_000
SCENARIO_SIZE = 100_000_000
MODEL_SIZE = 1_000_000_000
POSSIBLE_FAILURE_SETS = 100_000_000

LARGEST_COST = 1e12
"""Beside a larger cost, one of 0.001 is lost in the rounding of a double."""
QUANTITY_BOUND = 1e12
"""Amounts that must be moved stay below this. A capacity or a limit may be of any size."""

STATED = (
    ("Bytes in a file, or in a workbook once unpacked", FILE_BYTES),
    ("Rows in a table", ROWS),
    ("Cells in a table, from A1 to its last row and column", CELLS),
    ("`periods`", PERIODS),
    ("`samples`", SAMPLES),
    ("Rows in a table once each tier and blank place is spelled out", MATCHES),
    ("Hits in all listed scenarios", HITS),
    ("Lanes (or sites, or customers) x products x periods", SCENARIO_SIZE),
    ("Places x products x periods x the scenarios with rows of their own in a table", SCENARIO_SIZE),
    ("Lanes (or sites, or customers) x products x periods x scenarios", MODEL_SIZE),
    ("Failure sets of one design", MAX_FAILURE_SETS),
    ("Failure sets among the most sites that may be open", POSSIBLE_FAILURE_SETS),
)


class Unreadable(Exception):
    """A file or sheet that cannot be made into a table; the message says why and what to do."""

    def __init__(self, message: str, row: int | None = None) -> None:
        super().__init__(message)
        self.row = row


def problem_of(error: Unreadable | OSError, source: str, table: str = "") -> Problem:
    """A failure to read a file or sheet, as it is reported."""
    if isinstance(error, Unreadable):
        return Problem(str(error), table, error.row, source=source)
    message = f"it cannot be opened ({error.strerror}). Check the path and its permissions."
    return Problem(message, table, source=source)


def refuse_large_file(size: int, state: str = "") -> None:
    if size > FILE_BYTES:
        raise Unreadable(
            f"it is {size:,} bytes{state}, over the limit of {FILE_BYTES:,}. "
            "Remove what the network does not need, or let tiers and blank keys stand for many rows."
        )


def refuse_large_table(rows: int, columns: int = 1) -> None:
    if rows > ROWS:
        raise Unreadable(
            f"it has {rows:,} rows, over the limit of {ROWS:,}. Let tiers and blank keys stand for many rows."
        )
    if rows * columns > CELLS:
        raise Unreadable(
            f"it spans {rows:,} rows and {columns:,} columns, over the limit of {CELLS:,} cells. "
            "Delete stray cells far from the table, and columns that the network does not need."
        )
