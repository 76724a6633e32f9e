"""Markdown tables, and putting them into the manual's pages."""

import re
from collections.abc import Iterable, Mapping, Sequence

_PLACE = re.compile(r"(<!-- table: ([\w-]+) -->\n)(?:\n(?:\|.*\n)+(?:\nNot proven: .*\n)?)?")


def table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (heads, ["---"] * len(heads), *rows))


def filled(page: str, tables: Mapping[str, str]) -> str:
    """The page with each table after the comment that names it, such as <!-- table: mean -->."""

    def replacement(place: re.Match[str]) -> str:
        return f"{place[1]}\n{tables[place[2]].rstrip()}\n" if place[2] in tables else place[0]

    return _PLACE.sub(replacement, page)
