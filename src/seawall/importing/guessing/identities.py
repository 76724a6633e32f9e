"""Which ids name which things, by all blocks together."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

from seawall.importing.cells import looked_up
from seawall.importing.fields import Field
from seawall.importing.guessing.blocks import Block
from seawall.importing.guessing.clues import Clue, Role
from seawall.importing.words import SITE_KINDS, Topics

MATCH = 0.6
"""The share of a field's ids that must be known for it to be of their kind."""

PLACES = (*SITE_KINDS, "customer")
_NO_LISTS = ("inventory", "supply", "options")
"""In these tables a site may be the name of a tier."""


def share(ids: frozenset[str] | set[str], known: frozenset[str] | set[str]) -> float:
    return len(ids & known) / len(ids) if ids else 0.0


def is_site(kind: str) -> bool:
    return kind in SITE_KINDS


class Identities:
    """The ids of each kind that all blocks together have shown."""

    def __init__(self) -> None:
        self.ids: dict[str, set[str]] = defaultdict(set)
        self.lists: dict[str, list[tuple[Block, Clue]]] = defaultdict(list)
        """The blocks that have one row for each thing of a kind, with their keys."""
        self.clashing: set[str] = set()
        """Kinds of site that use the same ids for different sites."""
        self.labels: dict[Role, set[str]] = defaultdict(set)
        """The periods and the scenarios."""
        self._same: dict[str, str] = {}

    @property
    def sites(self) -> set[str]:
        return set().union(*(self.ids[kind] for kind in SITE_KINDS))

    @property
    def places(self) -> set[str]:
        return self.sites | self.ids["customer"]

    @property
    def tiers(self) -> list[str]:
        """From upstream to downstream."""
        return [kind for kind in SITE_KINDS[:-1] if self.ids[kind] and kind not in self._same]

    def tier_of(self, kind: str) -> str:
        return self._same.get(kind, kind)

    def learn_labels(self, block: Block) -> None:
        for clue in block.with_role(Role.PERIOD, Role.SCENARIO):
            self.labels[clue.role] |= clue.field.ids

    def learn(self, block: Block) -> None:
        keys = block.keys
        self.learn_labels(block)
        for clue in keys:
            kind = "product" if clue.kind == "component" else clue.kind
            if not kind or block.kinds_by_type or clue.role in (Role.PERIOD, Role.ROUTE, Role.OPTION):
                continue
            self.ids[kind] |= clue.field.ids
            is_list = len(keys) == 1 and clue.field.is_unique and block.own_table not in _NO_LISTS
            if is_list and (block, clue) not in self.lists[kind]:
                self.lists[kind].append((block, clue))

    def forget(self, kind: str) -> None:
        self.ids[kind].clear()
        self.lists[kind].clear()

    def kinds_of(self, field: Field) -> list[str]:
        """The kinds that have its ids, best first. Small numbers are in every list, so they must fit well."""
        scores = {}
        for kind, known in self.ids.items():
            both_ways = share(known, field.ids)
            if share(field.ids, known) >= MATCH and (
                not field.is_numeric or both_ways >= MATCH or _are_long(field)
            ):
                is_exact = field.is_numeric and both_ways == 1
                scores[kind] = (share(field.ids, known), is_exact, kind != "site", both_ways)
        if not any(map(is_site, scores)) and share(field.ids, self.sites) >= MATCH and not field.is_numeric:
            scores["site"] = (share(field.ids, self.sites), False, False, 0.0)
        return sorted(scores, key=scores.__getitem__, reverse=True)

    def translate(self, block: Block, clue: Clue, kinds: Sequence[str]) -> str:
        """Where a block has names and a list has codes beside them, looks the codes up. Returns the kind."""
        for kind in kinds:
            for other, key in self.lists[kind]:
                if other is block or share(clue.field.ids, key.field.ids) >= MATCH:
                    continue
                for name in other.clues:
                    is_label = (
                        name.role in (Role.NONE, Role.UNKNOWN_ID, Role.ADDRESS) and name.field.is_unique
                    )
                    if (
                        is_label
                        and not name.field.is_numeric
                        and share(clue.field.ids, name.field.ids) >= MATCH
                    ):
                        self.ids[kind] -= clue.field.ids - key.field.ids
                        clue.lookup = f"{other.extract.source}: {name.field.name} > {key.field.name}"
                        clue.field = looked_up(clue.field, name.field, key.field)
                        self.lists[kind] = [entry for entry in self.lists[kind] if entry[0] is not block]
                        return kind
        return ""

    def compare_tiers(self, blocks: Sequence[Block]) -> None:
        """Plant 1 and depot 1 are two sites, but one file's plants may be another's warehouses."""
        for upper, lower in combinations(SITE_KINDS[:-1], 2):
            shared = self.ids[upper] & self.ids[lower]
            if not shared:
                continue
            together = any({upper, lower} <= {key.kind for key in block.keys} for block in blocks)
            both_listed = self._has_own_list(upper) and self._has_own_list(lower)
            if together or both_listed:
                self.clashing |= {upper, lower}
            else:
                self._same[lower] = upper

    def _has_own_list(self, kind: str) -> bool:
        return any(
            block.named_kinds == [kind] and not block.about & {"money", "capacity"}
            for block, _ in self.lists[kind]
        )


def _are_long(field: Field) -> bool:
    return min(map(len, field.ids), default=0) >= 4


def needed_kind(about: Topics) -> str:
    """The kind of thing that such figures are given for."""
    if about & {"fixed", "capacity", "operating", "handling", "stock", "making"}:
        return "site"
    return "customer" if about & {"demand", "sales", "order", "penalty", "population"} else ""
