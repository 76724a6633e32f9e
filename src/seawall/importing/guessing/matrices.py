"""Finding the columns of a block that are one matrix, and what their headers name."""

import re
from collections import defaultdict

from seawall.importing import dates
from seawall.importing.catalogue import pattern_of, starred
from seawall.importing.fields import HEADERS, NAME, Field, objects
from seawall.importing.guessing.blocks import Block, Matrix
from seawall.importing.guessing.clues import ENDS, MEASURES, Clue, Role, kind_in
from seawall.importing.guessing.identities import MATCH, Identities, share
from seawall.importing.mapping import LEAVE_OUT
from seawall.importing.totals import is_summary
from seawall.importing.words import Topics, spaced, topics
from seawall.reading.calendars import mentions_time, read_labels

_SIZES = re.compile(
    r"\b(low|mid|high|small|medium|large|big|x?[sl]|m|klein|mittel|gross|petit|moyen|grand)\b"
)
_CASES = re.compile(r"\b(base(line)?|budget|actual|best|worst|optimistic|pessimistic|expected|normal|peak)\b")
_MODES = re.compile(r"road|rail|air|sea|ocean|barge|ship|truck|train|intermodal|parcel|[lf]tl", re.IGNORECASE)
_FOR_LANES = {"distance", "transport", "transit"}


def _labels(texts: list[str]) -> Field:
    return Field("", HEADERS, objects(texts))


def _is_period(label: str) -> bool:
    return bool(dates.moment_of(label)) or (dates.count_in(label) is not None and not label.isdigit())


def _is_known(label: str, known: Identities) -> bool:
    return any(_labels([label]).ids <= ids for ids in known.ids.values() if label)


def find_matrices(block: Block, known: Identities) -> None:
    """Sets the block's matrices and headers, and takes their columns out of its other fields."""
    first = block.clues[0]
    has_no_labels = len(block.extract.rows) == 1 and first.role == Role.UNKNOWN_FIGURE and not first.about
    labels_stand_later = _is_known(first.field.header, known) and any(
        not key.field.is_numeric for key in block.keys
    )
    figures = [
        clue
        for clue in block.clues[0 if has_no_labels or labels_stand_later else 1 :]
        if clue.field.header and clue.field.letter and (clue.field.is_numeric or not clue.field.sample)
    ]
    labelled = [clue for clue in figures if not is_summary(clue.field.header)]
    found = _plain_matrix(block, labelled, known) or _patterned_matrices(labelled, known)
    found = found or _timed_matrix(block, labelled)
    if not found:
        return
    block.matrices = found
    columns = [clue for matrix in found for clue in matrix.columns]
    labels = [
        starred(matrix.pattern or "*", clue.field.header) or "" for matrix in found for clue in matrix.columns
    ]
    block.clues = [clue for clue in block.clues if clue not in columns]
    for clue in block.clues:
        if clue in figures and is_summary(clue.field.header):
            clue.leave_out("it sums up the other columns")
    if first.role in (Role.FIGURE, Role.UNKNOWN_FIGURE, Role.NONE) and not first.why and not block.keys:
        first.role = Role.UNKNOWN_ID
    block.headers = Clue(_labels(list(dict.fromkeys(labels))), frozenset(), Role.UNKNOWN_ID)


def _plain_matrix(block: Block, figures: list[Clue], known: Identities) -> list[Matrix]:
    """Headers that are ids or periods alone."""
    sure = [clue for clue in figures if _is_period(clue.field.header) or _is_known(clue.field.header, known)]
    unnamed = [clue for clue in figures if clue.role == Role.UNKNOWN_FIGURE or clue.why]
    numbered = [clue for clue in unnamed if kind_in(clue.about) or clue.field.header.isdigit()]
    is_alone = not any(clue.role == Role.FIGURE and clue not in sure for clue in figures)
    own_topics = frozenset().union(*(clue.about for clue in figures if clue.role == Role.FIGURE))
    is_titled = bool(block.about & ({"money"} | _FOR_LANES) - own_topics or block.margins)
    fills_block = is_alone and bool(block.about & MEASURES or len(unnamed) >= len(block.clues) - 1)
    if sure and all(_is_period(clue.field.header) for clue in sure):
        columns = sure if len(sure) > 1 or is_alone else []
    elif sure:
        columns = [clue for clue in figures if clue in sure or clue in unnamed]
        columns = columns if 2 * len(sure) >= len(columns) or is_alone else sure
    elif len(unnamed) > 1 and (fills_block or (is_titled and not block.has_ends)):
        columns = unnamed
    else:
        columns = numbered if len(numbered) > 1 else []
    return [Matrix(columns, "")] if any(clue.field.sample for clue in columns) else []


def _timed_matrix(block: Block, figures: list[Clue]) -> list[Matrix]:
    """Demand under headers such as "Jan Actual" and "Feb Forecast"."""
    labels = read_labels([clue.field.header for clue in figures])
    columns = [
        clue
        for clue, label in zip(figures, labels, strict=True)
        if label and mentions_time(clue.field.header)
    ]
    return [Matrix(columns, "")] if len(columns) > 1 and "demand" in block.about else []


def _patterned_matrices(figures: list[Clue], known: Identities) -> list[Matrix]:
    """Headers such as "Demand 2026" and "Capacity small"."""
    groups: dict[Topics, list[Clue]] = defaultdict(list)
    for clue in figures:
        if clue.role == Role.FIGURE:
            groups[clue.about & (MEASURES | {"min"})].append(clue)
    found: list[Matrix] = []
    first_labels: set[str] = set()
    for columns in (group for group in groups.values() if len(group) > 1):
        pattern = _pattern([clue.field.header for clue in columns], known)
        labels = [starred(pattern, clue.field.header) or "" for clue in columns]
        are_labels = pattern != "*" and all(_is_label(label, columns[0].about, known) for label in labels)
        if are_labels and (not found or set(labels) == first_labels):
            found.append(Matrix(columns, pattern))
            first_labels = set(labels)
    return found


def _pattern(headers: list[str], known: Identities) -> str:
    """The star takes in more words where that makes known ids, as "Product A" in "Capacity Product A"."""
    narrowest = pattern_of(headers)
    start, _, end = narrowest.partition("*")
    wider = [f"{start[: gap.end()]}*{end}" for gap in re.finditer(r"[\W_]+", start)]
    fitting = (each for each in wider if all(_is_known(starred(each, text) or "", known) for text in headers))
    return next(fitting, narrowest)


def _is_label(text: str, about: Topics, known: Identities) -> bool:
    if _is_period(text) or _is_known(text, known) or _SIZES.search(spaced(text)) or text.isdigit():
        return True
    if _MODES.fullmatch(text) and "money" in about:
        return True
    return bool(text) and "demand" in about and (topics(text) <= {"product"} or all(read_labels([text])))


def settle_headers(block: Block, known: Identities) -> list[str]:
    """Gives the headers their role. Returns the roles to choose from where nothing tells."""
    headers = block.headers
    if headers is None:
        return []
    labels = headers.field.sample
    about = block.about.union(*(topics(matrix.pattern) for matrix in block.matrices))
    may_be_ids = not dates.moment_of(labels[0]) and (
        known.kinds_of(headers.field) or _is_for_lanes(block, about)
    )
    if headers.field.ids <= known.labels[Role.SCENARIO] or all("scenario" in topics(text) for text in labels):
        headers.role = Role.SCENARIO
        return []
    is_by_place = about & {"capacity", "demand"} or not _is_for_lanes(block, about)
    if headers.field.ids == known.labels[Role.PERIOD] and is_by_place and not known.kinds_of(headers.field):
        headers.role = Role.PERIOD
        return []
    if all(map(_is_period, labels)) and not may_be_ids:
        headers.role = Role.PERIOD
        return ["period", "product"] if all(re.fullmatch(r"[pP]\d+", label) for label in labels) else []
    kinds = known.kinds_of(headers.field) or [kind_in(topics(labels[0]))]
    is_product = kinds[0] in ("product", "component") and not (
        headers.field.is_numeric and _is_for_lanes(block, about)
    )
    if is_product:
        headers.become("component" if block.key(Role.PRODUCT) or kinds[0] == "component" else "product")
        return []
    if block.has_ends:
        headers.role = Role.ROUTE
        return [] if all(map(_MODES.fullmatch, labels)) else ["route", "product"]
    if (
        block.margins
        or _is_for_lanes(block, about)
        or (kinds[0] and "money" in about and not block.key(Role.PRODUCT))
    ):
        _settle_lane_ends(block, headers, kinds[0], known)
        return []
    if kinds[0] and not block.key(Role.SITE, Role.CUSTOMER) and not block.with_role(Role.UNKNOWN_ID)[:-1]:
        headers.become(kinds[0])
        return []
    if not about & MEASURES and kinds[0]:
        _settle_lane_ends(block, headers, kinds[0], known)
        return []
    return _settle_unknown_labels(block, headers, about)


def _is_for_lanes(block: Block, about: Topics) -> bool:
    if about & _FOR_LANES or block.own_table == "lanes" or any(block.key(end) for end in ENDS):
        return True
    is_plain_cost = "money" in about and not about & {"fixed", "operating", "making", "handling", "holding"}
    return is_plain_cost and not block.key(Role.PRODUCT)


def _settle_unknown_labels(block: Block, headers: Clue, about: Topics) -> list[str]:
    labels = headers.field.sample
    are_sizes = all(_SIZES.search(spaced(label)) or "option" in topics(label) for label in labels)
    if about & {"demand", "sales", "order"} or block.key(Role.CUSTOMER):
        if (
            block.key(Role.PRODUCT)
            and not block.key(Role.CUSTOMER)
            and not block.with_role(Role.UNKNOWN_ID)[:-1]
        ):
            headers.become("customer")
            return []
        if block.key(Role.PRODUCT) or headers.field.is_numeric:
            headers.role = Role.PERIOD
            return [] if block.key(Role.PRODUCT) else ["period", "product"]
        if all(read_labels(labels)):
            headers.role = Role.PERIOD
            return []
        headers.become("product")
        if any(read_labels(labels)) or any(map(mentions_time, labels)):
            return ["period", "product"]
        may_be_cases = are_sizes or any(_CASES.search(spaced(label)) for label in labels)
        return ["product", "scenario"] if may_be_cases else []
    if block.key(Role.PRODUCT) and not block.key(Role.SITE):
        headers.become("site")
        return []
    headers.role = Role.OPTION
    return [] if are_sizes or about & {"fixed", "operating"} else ["option", LEAVE_OUT]


def _settle_lane_ends(block: Block, headers: Clue, kind: str, known: Identities) -> None:
    """Rows are origins, unless they are customers or the corner says otherwise."""
    rows = block.key(Role.SITE, Role.CUSTOMER, *ENDS) or block.key(Role.UNKNOWN_ID)
    if rows is None or rows is headers:
        headers.role = Role.DESTINATION
        return
    corner = [topic for word in spaced(rows.field.header).split() for topic in ENDS if topic in topics(word)]
    sites, customers = known.sites, known.ids["customer"]
    rows_fit = share(rows.field.ids, sites) + share(headers.field.ids, customers)
    turned_fit = share(rows.field.ids, customers) + share(headers.field.ids, sites)
    is_exactly_turned = sites != customers and rows.field.ids == customers and headers.field.ids == sites
    if corner:
        is_turned = corner[0] == Role.DESTINATION
    elif kind_in(rows.about) == "customer" or is_exactly_turned:
        is_turned = True
    else:
        own = rows.kind or next(iter(known.kinds_of(rows.field)), "")
        feeds_rows = {kind, own} <= set(known.tiers) and known.tiers.index(kind) < known.tiers.index(own)
        is_turned = turned_fit >= rows_fit + MATCH or feeds_rows
    rows.role, headers.role = ENDS[::-1] if is_turned else ENDS
    if known.kinds_of(rows.field):
        rows.kind = kind_in(rows.about)
    if not corner and rows.field.ids == headers.field.ids:
        headers.note = "Rows and columns have the same places. The rows are taken for the origins."
    if not known.kinds_of(headers.field):
        headers.kind = kind


def settle_stack_names(block: Block, known: Identities) -> None:
    """Files or sheets for each month or each product say so only in their names."""
    clue = next((each for each in block.clues if each.field.name == NAME), None)
    if clue is None:
        return
    names = clue.field.sample
    kinds = known.kinds_of(clue.field)
    if names and all(map(_is_period, names)) and not block.key(Role.PERIOD) and not kinds:
        clue.role = Role.PERIOD
    elif kinds and not any(key.kind == kinds[0] for key in block.keys if key is not clue):
        clue.become(kinds[0])
