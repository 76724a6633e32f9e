"""A block with all that is thought of it: its name's topics, its fields' roles, and its matrices."""

import re
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from seawall.importing.fields import Extract
from seawall.importing.guessing.clues import ENDS, KEY_ROLES, KINDS, MEASURES, Clue, Role, clues_of
from seawall.importing.sources import SHEET
from seawall.importing.words import SITE_KINDS, Topics, spaced, topics
from seawall.network.schema import TABLES
from seawall.reading.text import fold
from seawall.reading.vocabulary import table_named
from seawall.text import tidy

_PLACES_BY_ROLE = re.compile(r"supply (city|region|point|node|location|site|source|zone)s?")
_IN_MARGINS = {"demand", "capacity", "fixed"}
_DESCRIPTIVE = (Role.FIGURE, Role.ADDRESS, Role.TYPE, Role.STATUS)
"""Any other role is a misreading in a column such as `single_source`, whose words suggest an origin."""


@dataclass(eq=False)
class Matrix:
    """Columns that hold one kind of figure, each for the thing that its header names."""

    columns: list[Clue]
    pattern: str
    """What the headers share, around a star; "" if they are labels alone."""


@dataclass(eq=False)
class Block:
    extract: Extract
    name: str
    """Of its file or sheet."""
    clues: list[Clue]
    matrices: list[Matrix] = field(default_factory=list)
    headers: Clue | None = None
    """The labels of the matrices' columns, as if they were a field."""
    header_roles: list[str] = field(default_factory=list)
    """What the headers may be, where nothing tells."""
    margins: list[str] = field(default_factory=list)
    """The labels of rows that hold a figure for each column, as "Demand" does under a matrix of costs."""
    why: str = ""
    """The reason for which all of it is left out."""
    kinds_by_type: dict[str, list[str]] = field(default_factory=dict)
    """For a list of all places together: the values of its type column that mean each kind."""
    is_flow_network: bool = False
    """True for a list of nodes that each may supply, need and pass on goods."""

    @property
    def lists_all_nodes(self) -> bool:
        return self.is_flow_network or bool(self.kinds_by_type)

    @property
    def _corner(self) -> str:
        """A matrix often has its title over its first column."""
        corner, *rest = self.extract.fields
        holds_ids = not corner.is_numeric or (bool(rest) and all(each.header.isdigit() for each in rest))
        names_places = _PLACES_BY_ROLE.fullmatch(spaced(corner.header))
        is_title = (
            holds_ids and not names_places and (topics(corner.header) & MEASURES or "(" in corner.header)
        )
        return corner.header if is_title else ""

    @property
    def title(self) -> str:
        return " ".join(filter(None, (self.extract.title, self._corner))) or self.name

    @property
    def caption(self) -> str:
        """All the words that speak of the whole block."""
        return " ".join(filter(None, (self.name, self.extract.title, self._corner)))

    @property
    def about(self) -> Topics:
        return topics(self.caption)

    @property
    def own_table(self) -> str:
        """The table of the format whose very name it has."""
        return table_named(self.name) or ""

    @property
    def named_kinds(self) -> list[str]:
        """The kinds of things in its name, in their order there."""
        words = self.name.replace("_", " ").replace("-", " ").replace("2", " ").split()
        found = [kind for word in words for kind in KINDS if kind in topics(word)]
        rest = [kind for kind in KINDS if kind in topics(f"{self.name} {self.extract.title}")]
        return list(dict.fromkeys(found + rest))

    def with_role(self, *roles: Role) -> list[Clue]:
        return [clue for clue in (*self.clues, self.headers) if clue is not None and clue.role in roles]

    def key(self, *roles: Role) -> Clue | None:
        return next(iter(self.with_role(*roles)), None)

    @property
    def site_flag(self) -> Clue | None:
        """A column such as "is_depot"."""
        flags = (clue for clue in self.with_role(Role.FLAG) if "existing" not in clue.about)
        return next((clue for clue in flags if clue.kind in SITE_KINDS), None)

    def has(self, *roles: Role) -> bool:
        return self.key(*roles) is not None

    @property
    def keys(self) -> list[Clue]:
        return self.with_role(*KEY_ROLES)

    @property
    def has_ends(self) -> bool:
        return all(self.key(end) for end in ENDS)

    def seen_by(self, keys: list[Clue]) -> "Block":
        """As if it had only these keys, for a figure that is given once for each of them."""
        places = {Role.ORIGIN: Role.SITE, Role.DESTINATION: Role.CUSTOMER}
        own = [replace(key, role=places.get(key.role, key.role)) for key in keys]
        own = [replace(key, role=Role.SITE) if key.kind in SITE_KINDS else key for key in own]
        return replace(self, clues=own + [clue for clue in self.clues if clue not in self.keys], headers=None)

    @property
    def figure_topics(self) -> Topics:
        """What its figures measure: by their headers, or failing those by its own name."""
        own = frozenset().union(*(clue.about for clue in self.with_role(Role.FIGURE)))
        has_unnamed = bool(self.matrices or self.with_role(Role.UNKNOWN_FIGURE))
        is_vague = not own & (MEASURES - {"value", "quantity", "currency_sign", "money"})
        return own | self.about if is_vague and (own or has_unnamed) else own


def block_of(extract: Extract, sheet: str) -> Block:
    """`sheet` names a workbook's only sheet, which counts where the file's name says nothing."""
    file, _, own_sheet = extract.source.partition(SHEET)
    stem = PurePosixPath(file).stem.replace("*", " ").strip(" _-")
    names = [name for name in (own_sheet.replace("*", " ").strip(), stem, sheet) if name]
    if own_sheet and not topics(own_sheet) and not table_named(own_sheet) and own_sheet[-1:].isalpha():
        names = names[:1]
    name = next((each for each in names if table_named(each) or topics(each)), names[0] if names else "")
    margins = _margins(extract)
    labels = extract.fields[0]
    body = extract.take(labels.where([text not in margins for text in labels.texts])) if margins else extract
    block = Block(extract, name, clues_of(body), margins=margins)
    for clue in block.clues:
        column = own_column(block.own_table, clue)
        if column and not TABLES[block.own_table][column].key and clue.role not in _DESCRIPTIVE:
            clue.role = Role.NONE
    return block


def _margins(extract: Extract) -> list[str]:
    labels, *rest = extract.fields
    if sum(each.is_numeric for each in rest) < 2 or len(labels.cells) < 2:
        return []
    outer = dict.fromkeys(tidy(cell) for cell in (labels.cells[0], *labels.cells[-3:]))
    found = [text for text in outer if topics(text) & _IN_MARGINS and not any(map(str.isdigit, text))]
    return found if len(found) < len(labels.cells) and labels.is_unique else []


def own_column(table: str, clue: Clue) -> str:
    """The column of the format whose very name a field has."""
    names = {fold(column.name): column.name for column in TABLES[table].columns} if table in TABLES else {}
    return names.get(fold(clue.field.header), "")
