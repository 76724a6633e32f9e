"""What a digest is made of, and its form in a notebook. All text here is plain."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from seawall.text import BLANK


class Listing(NamedTuple):
    """A short table. Its first `names` columns are text, and the rest figures."""

    title: str
    heads: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    names: int = 1
    most: int = 20
    remarks: Sequence[str] = ()

    def filled_columns(self, shown: int) -> list[int]:
        """Those that are not blank in all of the first `shown` rows."""
        rows = self.rows[:shown]
        return [i for i in range(len(self.heads)) if any(row[i] not in ("", BLANK) for row in rows)]


class Digest(NamedTuple):
    lead: Sequence[str]
    cautions: Sequence[str] = ()
    listings: Sequence[Listing] = ()
    notes: Sequence[str] = ()


def as_html(digest: Digest) -> str:
    """It takes its colours and fonts from the notebook. The classes keep MathJax off amounts in dollars."""
    parts = [f"<p><b>{escape(line)}</b></p>" for line in digest.lead[:1]]
    parts += [f"<p>{escape(line)}</p>" for line in digest.lead[1:]]
    style = "border-left: 4px solid #e69f00; padding-left: 8px"
    parts += [f'<p style="{style}">{escape(line)}</p>' for line in digest.cautions]
    parts += map(_listing, digest.listings)
    parts += [f"<p><i>{escape(note)}</i></p>" for note in digest.notes]
    return '<div class="tex2jax_ignore mathjax_ignore">' + "\n".join(parts) + "</div>"


def _listing(listing: Listing) -> str:
    rows = listing.rows[: listing.most]
    filled = listing.filled_columns(listing.most)

    def line(tag: str, cells: Sequence[str]) -> str:
        sides = {i: "left" if i < listing.names else "right" for i in filled}
        texts = (f'<{tag} style="text-align: {side}">{escape(cells[i])}</{tag}>' for i, side in sides.items())
        return f"<tr>{''.join(texts)}</tr>"

    parts = [f"<h4>{escape(listing.title)}</h4>"] if listing.title else []
    if rows:
        head = line("th", listing.heads) if any(listing.heads) else ""
        parts.append(
            f"<table><thead>{head}</thead><tbody>{''.join(line('td', row) for row in rows)}</tbody></table>"
        )
    if len(rows) < len(listing.rows):
        parts.append(f"<p>and {len(listing.rows) - len(rows):,} more</p>")
    return "".join(parts + [f"<p>{escape(remark)}</p>" for remark in listing.remarks])
