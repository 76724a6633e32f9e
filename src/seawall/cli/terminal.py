"""Writing to the terminal. Users' text stays text, and a reader that has gone away is no fault."""

import errno
import io
import json
import re
import shutil
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, TextIO

from seawall.text import BLANK, printable

_UNWRAPPED = 100_000
_MOST_CONCERNS = 5
_NEEDS_QUOTES = re.compile(r"[\s&;|<>()'*?#\[\]]")
_READER_GONE = (errno.EPIPE, errno.EIO, errno.EINVAL)
"""A closed pipe, a closed terminal, and a closed pipe on Windows."""


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def write(text: str, *, error: bool = False) -> None:
    stream = sys.stderr if error else sys.stdout
    if stream is None:
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError as fault:
        if fault.errno not in _READER_GONE:
            raise


def argument(text: object) -> str:
    """A word of a command that the user is to paste. Double quotes work in the shells of every system."""
    return f'"{text}"' if _NEEDS_QUOTES.search(str(text)) else str(text)


def write_json(summary: dict[str, Any]) -> None:
    from seawall.results.saving.storage import plain_data

    write(json.dumps(plain_data(summary), indent=2, allow_nan=False) + "\n")


class Page:
    """Lines and tables, gathered and then written at once. Only a terminal gets colour and wrapped lines."""

    def __init__(self, *, error: bool = False) -> None:
        from rich.console import Console

        self._error = error
        self._text = io.StringIO()
        terminal = is_terminal(sys.stderr if error else sys.stdout)
        width = shutil.get_terminal_size().columns if terminal else _UNWRAPPED
        coloured = terminal and not Console().legacy_windows  # an old console would print the colour codes
        self._console = Console(file=self._text, force_terminal=coloured, width=width, highlight=False)

    def line(self, text: object = "", style: str = "") -> None:
        from rich.text import Text

        self._console.print(Text(printable(text), style))

    def verdict(self, text: str, style: str, concerns: Sequence[Mapping[str, str]]) -> None:
        """A command's main line. Whatever may make it wrong is part of it, and is spelt out below it."""
        from seawall.results.concerns import in_a_phrase

        if not concerns:
            return self.line(text, style)
        self.line(f"{text.strip()} BUT {in_a_phrase(concerns).upper()}:", style.replace("green", "yellow"))
        for concern in concerns[:_MOST_CONCERNS]:
            self.line(f"  {concern['message']}")
        if len(concerns) > _MOST_CONCERNS:
            self.line(f"  and {len(concerns) - _MOST_CONCERNS:,} more", "dim")

    def heading(self, text: str) -> None:
        self.line()
        self.line(text, "bold")

    def labelled(self, label: str, texts: Iterable[object]) -> None:
        from rich.text import Text

        style = {"error": "bold red", "warning": "bold yellow"}.get(label, "bold")
        for text in texts:
            self._console.print(Text.assemble((f"{label}: ", style), printable(text)))

    def table(
        self, headers: Sequence[str], rows: Sequence[Sequence[str]], names: int = 1, most: int = 20
    ) -> None:
        """The first `names` columns are text, and the rest figures. A blank column is left out."""
        from rich.padding import Padding
        from rich.table import Table
        from rich.text import Text

        shown = [i for i in range(len(headers)) if any(row[i] not in ("", BLANK) for row in rows[:most])]
        table = Table(box=None, pad_edge=False, show_header=any(headers), header_style="dim")
        for i in shown:
            table.add_column(
                Text(printable(headers[i])), justify="left" if i < names else "right", overflow="fold"
            )
        for row in rows[:most]:
            table.add_row(*(Text(printable(row[i])) for i in shown))
        self._console.print(Padding(table, (0, 0, 0, 2), expand=False))
        if len(rows) > most:
            self.line(f"  and {len(rows) - most:,} more", "dim")

    def show(self) -> None:
        write("".join(line.rstrip() + "\n" for line in self._text.getvalue().splitlines()), error=self._error)


def complain(label: str, *messages: object) -> None:
    """Errors, warnings and notes on standard error."""
    if messages:
        page = Page(error=True)
        page.labelled(label, messages)
        with suppress(OSError):
            page.show()
