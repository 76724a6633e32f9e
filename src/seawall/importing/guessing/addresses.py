"""Where places are, if not in plain columns of their own list: on two axes, or in a list of locations."""

import re
from collections.abc import Sequence

import numpy as np

from seawall.importing.cells import looked_up
from seawall.importing.guessing.blocks import Block
from seawall.importing.guessing.clues import ENDS, Clue, Role
from seawall.importing.guessing.identities import MATCH, Identities, share
from seawall.importing.words import spaced

_AXIS = re.compile(r"(?:\w+ )?([xy])(?: (?:co?ord|pos|loc|axis|km|mi)\w*(?: \w+)?)?")
_MOST_DEGREES = {"x": 180, "y": 90}
_COORDINATES = {"lat", "point", "x"}
_OF_LANES = {"money", "distance", "transport", "transit"}


def find_axes(block: Block, known: Identities) -> None:
    """Columns such as x and y are an address, unless they are places or products with those names."""
    axes = {
        match[1]: clue
        for clue in block.with_role(Role.UNKNOWN_FIGURE, Role.FIGURE, Role.UNKNOWN_ID)
        if clue.field.is_numeric and (match := _AXIS.fullmatch(spaced(clue.field.header)))
        if clue.about <= {"place", "distance", "site", "customer"}
    }
    is_matrix = any("x" in ids for ids in known.ids.values()) or (
        block.about & _OF_LANES and not block.has(Role.FIGURE)
    )
    if len(axes) == 2 and not is_matrix:
        for axis, clue in axes.items():
            clue.role = Role.ADDRESS
            clue.about |= {axis}


def _axes(blocks: Sequence[Block]) -> list[Clue]:
    clues = (clue for block in blocks for clue in block.with_role(Role.ADDRESS))
    return [clue for clue in clues if clue.address_column in _MOST_DEGREES]


def axes_may_be_degrees(blocks: Sequence[Block]) -> bool:
    """Whole numbers throughout are a grid."""
    values = [
        (_MOST_DEGREES[clue.address_column], clue.field.sampled_numerals.point) for clue in _axes(blocks)
    ]
    is_grid = all((numbers == np.round(numbers)).all() for _, numbers in values)
    return not is_grid and not any((np.abs(numbers) > most).any() for most, numbers in values)


def leave_out_needless_axes(blocks: Sequence[Block]) -> None:
    """Plane coordinates serve only to measure lanes."""
    has_degrees = any("lat" in clue.about for block in blocks for clue in block.with_role(Role.ADDRESS))
    if has_degrees or any(block.has_ends and block.figure_topics & _OF_LANES for block in blocks):
        for clue in _axes(blocks):
            clue.leave_out("the lanes are measured or priced without it")


def _has_coordinates(block: Block) -> bool:
    return any(clue.address_column in _COORDINATES for clue in block.with_role(Role.ADDRESS))


def is_directory(block: Block) -> bool:
    """Whether it only says where locations are, and not what stands there."""
    return _has_coordinates(block) and not (block.keys or block.has(Role.FIGURE) or block.matrices)


def look_up_in(directory: Block, blocks: Sequence[Block]) -> None:
    """Gives the places of other blocks their addresses, by their ids or by a column such as "Location"."""
    placed: set[tuple[bool, str]] = set()
    for block in sorted(blocks, key=lambda each: (not _has_coordinates(each), len(each.keys))):
        keys = [key for key in block.with_role(Role.SITE, Role.CUSTOMER, *ENDS) if key.field.letter]
        is_placed = _has_coordinates(block)
        for key in keys:
            places = {(key.role in (Role.CUSTOMER, Role.DESTINATION), name) for name in key.field.ids}
            is_new = not is_placed and not places <= placed
            if is_placed or (is_new and _look_up(directory, block, key, is_only_place=len(keys) == 1)):
                placed |= places


def _look_up(directory: Block, block: Block, key: Clue, is_only_place: bool) -> bool:
    addresses = directory.with_role(Role.ADDRESS)
    labels = [
        clue.field
        for clue in directory.with_role(Role.UNKNOWN_ID, Role.ADDRESS)
        if clue.field.is_unique and clue.address_column in ("", "city", "postal_code")
    ]
    beside = block.with_role(Role.UNKNOWN_ID, Role.ADDRESS) if is_only_place else []
    pairs = ((clue.field, label) for clue in (*beside, key) if clue.field.letter for label in labels)
    found = next(((own, label) for own, label in pairs if share(own.ids, label.ids) >= MATCH), None)
    if found is None:
        return False
    own, label = found
    end = {str(key.role)} & set(ENDS)
    for address in addresses:
        lookup = f"{directory.extract.source}: {label.name} > {address.field.name}"
        field = looked_up(own, label, address.field)
        block.clues.append(Clue(field, address.about | end, Role.ADDRESS, key.kind, lookup=lookup))
    directory.why = "it serves to look up where places are"
    return True
