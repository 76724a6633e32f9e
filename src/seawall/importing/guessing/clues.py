"""What each field of a block is, as far as its own header and cells can tell."""

import re
from dataclasses import dataclass
from enum import StrEnum, auto

from seawall.importing import dates
from seawall.importing.fields import NAME, Extract, Field, combinations
from seawall.importing.words import PLACE_COLUMNS, SITE_KINDS, Topics, spaced, time_unit, topics
from seawall.reading.text import fold
from seawall.reading.vocabulary import KEYWORDS

MEASURES = frozenset({
    "money", "price", "value", "fixed", "operating", "handling", "holding", "penalty", "capacity", "distance",
    "transit", "stock", "demand", "quantity", "sales", "weight", "volume", "std", "currency_sign", "co2",
    "population", "probability",
})  # fmt: skip
KINDS = (*SITE_KINDS[:-1], "customer", "site", "component", "product")
"""What an id may name. The earlier wins in a header such as "Customer site"."""

_ENDS_AS_ID = re.compile(r"\b(id|code|no|nr|number|key|order|point|zone|node|cent(er|re))$")
_INDEX_HEADERS = (
    "", "index", "idx", "row", "rowid", "rownumber", "sno", "srno", "slno", "serial", "line", "no",
)  # fmt: skip
_DATED_SHARE = 0.9
_DEGREES = r"-?\d{1,3}\.\d+"
_POINT = re.compile(rf"[(\[]? *{_DEGREES} *[,;] *{_DEGREES} *[)\]]?|POINT ?\({_DEGREES} {_DEGREES}\)", re.I)
_ADDRESS_COLUMNS = ("point", "x", "y", *PLACE_COLUMNS)
"""A point is both coordinates in one cell."""


class Role(StrEnum):
    """The first ten are named as the columns that they fill."""

    SITE = auto()
    CUSTOMER = auto()
    ORIGIN = auto()
    DESTINATION = auto()
    PRODUCT = auto()
    COMPONENT = auto()
    ROUTE = auto()
    OPTION = auto()
    SCENARIO = auto()
    PERIOD = auto()
    ORDER = auto()
    UNKNOWN_ID = auto()
    FIGURE = auto()
    UNKNOWN_FIGURE = auto()
    ADDRESS = auto()
    FLAG = auto()
    STATUS = auto()
    TYPE = auto()
    UNIT = auto()
    NONE = auto()


KEY_ROLES = tuple(Role)[:10]
ENDS = (Role.ORIGIN, Role.DESTINATION)


@dataclass(eq=False)
class Clue:
    """A field, with the topics in its header and the role that it is so far thought to have."""

    field: Field
    about: Topics
    role: Role
    kind: str = ""
    """Of `KINDS`: what its ids name, or whose address it is."""
    why: str = ""
    """The reason for which it is left out."""
    lookup: str = ""
    note: str = ""

    def leave_out(self, why: str) -> None:
        self.role = Role.NONE
        self.why = why

    def become(self, kind: str) -> None:
        """Takes the role of ids of this kind."""
        self.kind = kind
        self.role = Role.SITE if kind in SITE_KINDS else Role(kind)

    @property
    def address_column(self) -> str:
        return next((column for column in _ADDRESS_COLUMNS if column in self.about), "")

    @property
    def end(self) -> Role | None:
        """The end of a lane that its header speaks of."""
        ends = [end for end in ENDS if end in self.about]
        return ends[0] if len(ends) == 1 else None


def kind_in(about: Topics) -> str:
    return next((kind for kind in KINDS if kind in about), "")


def clues_of(extract: Extract) -> list[Clue]:
    clues = [_clue(field) for field in extract.fields]
    if len(clues) > 1 and _is_index(clues[0].field) and _holds_ids(clues[1]):
        clues[0].leave_out("it only numbers the rows")
    if len(clues) > 2 and _are_numbered_pairs(clues[:2]):
        clues[0].role = clues[1].role = Role.UNKNOWN_ID
    return clues


def _are_numbered_pairs(clues: list[Clue]) -> bool:
    """As the i and j of a list of arcs: each repeats, and no pair does."""
    fields = [clue.field for clue in clues if clue.role == Role.UNKNOWN_FIGURE]
    repeat = len(fields) == 2 and all(field.is_whole and not field.is_unique for field in fields)
    return repeat and combinations(fields) == len(fields[0].cells)


def _holds_ids(clue: Clue) -> bool:
    return not clue.field.is_numeric or clue.role in (*KEY_ROLES, Role.ORDER, Role.UNKNOWN_ID)


def _is_index(field: Field) -> bool:
    if fold(field.header) not in _INDEX_HEADERS or not field.is_numeric or not field.is_whole:
        return False
    numbers = field.sampled_numerals.point
    return bool(numbers[0] <= 1 and (numbers[1:] > numbers[:-1]).all())


def is_dated(texts: list[str]) -> bool:
    """Bare numbers, which may pass for years or for a spreadsheet's days, do not count."""
    orders = (dates.DAY_FIRST, dates.MONTH_FIRST)
    dated = [
        text
        for text in texts
        if not re.fullmatch(r"[\d]*[.,]?\d*", text) and any(dates.moment_of(text, order) for order in orders)
    ]
    return bool(texts) and len(dated) >= _DATED_SHARE * len(texts)


def _clue(field: Field) -> Clue:
    about = topics(field.header)
    if field.name == NAME:
        return Clue(field, about, Role.NONE)
    if not field.sample:
        return Clue(field, about, Role.NONE, why="it is empty")
    if all(map(_POINT.fullmatch, field.sample)):
        return Clue(field, about | {"point"}, Role.ADDRESS, kind_in(about))
    role = _figure_role(field, about) if field.is_numeric else _text_role(field, about)
    clue = Clue(field, about, role or _id_role(field, about), kind_in(about))
    if clue.role == Role.UNKNOWN_ID and clue.kind:
        clue.become(clue.kind)
    return clue


def _is_flag(field: Field, about: Topics) -> bool:
    words = spaced(field.header).split()
    asks_yes_or_no = about & {"must", "may", "existing", "status"} or words == ["open"] or words[:1] == ["is"]
    return bool(asks_yes_or_no) and all(
        KEYWORDS.get(fold(text)) in ("true", "false") for text in field.sample
    )


def _numbers_options(field: Field, about: Topics) -> bool:
    """As a "capacity level" of 1, 2 and 3 does."""
    if not {"capacity", "option"} <= about or "shipment" in about or not field.is_whole:
        return False
    return bool(field.sampled_numerals.point.max() <= len(field.sample))


def _figure_role(field: Field, about: Topics) -> Role | None:
    """None for numbers that name things."""
    words = spaced(field.header)
    if about & {"lat", "lon"} or ("postal_code" in about and not about & MEASURES):
        return Role.ADDRESS
    if _is_flag(field, about) and not about & MEASURES:
        return Role.FLAG
    if _numbers_options(field, about):
        return Role.OPTION
    names_a_time = about & ({"date", "period"} - _per(about))
    if about & MEASURES and not _ENDS_AS_ID.search(words) and not names_a_time:
        return Role.FIGURE
    names_things = kind_in(about) or about & {"id", "name", "place", "order", "route", "option", "scenario"}
    is_time = about & {"period", "date"} or (time_unit(about) and len(words.split()) <= 2)
    has_number = any(map(str.isdigit, words))
    if has_number or "trait" in about or not (names_things or is_time or about & set(ENDS)):
        return Role.UNKNOWN_FIGURE
    return None if field.is_whole or about & {"id", "name"} or is_time else Role.UNKNOWN_FIGURE


def _per(about: Topics) -> Topics:
    """In "demand per period" and "lead time", the time is a unit and not a key."""
    return frozenset({"period"} if about & {"per", "transit"} else ())


def _text_role(field: Field, about: Topics) -> Role | None:
    if _is_flag(field, about):
        return Role.FLAG
    if about & {"uom", "currency"} or fold(field.header) in ("unit", "units"):
        return Role.UNIT
    if "status" in about:
        return Role.STATUS
    if about & set(PLACE_COLUMNS):
        return Role.ADDRESS
    if "type" in about:
        return Role.TYPE
    if "trait" in about and not about & {"id", "name"}:
        return Role.NONE
    names_things = kind_in(about) or about & {"id", "name", "place", "date", *ENDS}
    has_numbers = any(map(str.isdigit, "".join(field.sample))) and not is_dated(field.sample)
    return Role.FIGURE if about & (MEASURES - {"sales"}) and has_numbers and not names_things else None


def _id_role(field: Field, about: Topics) -> Role:
    if is_dated(field.sample):
        return Role.PERIOD
    if (about & {"period", "date"} or time_unit(about)) and not kind_in(about):
        readable = [dates.moment_of(text) or dates.count_in(text) is not None for text in field.sample]
        if sum(map(bool, readable)) >= _DATED_SHARE * len(readable):
            return Role.PERIOD
    ends = [end for end in ENDS if end in about]
    if len(ends) == 1:
        return ends[0]
    if (
        "order" in about
        and (not kind_in(about) or field.is_unique or "product" in about)
        and "name" not in about
    ):
        return Role.ORDER
    if not kind_in(about):
        for role in (Role.SCENARIO, Role.ROUTE, Role.OPTION):
            if role in about:
                return role
    return Role.UNKNOWN_ID
