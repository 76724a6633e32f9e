"""The lines of the mapping for one block, while they are being gathered."""

from dataclasses import dataclass, field

from seawall.importing.guessing import native
from seawall.importing.guessing.blocks import Block
from seawall.importing.guessing.clues import Clue, Role
from seawall.importing.guessing.figures import DEMAND, Context, Surroundings
from seawall.importing.mapping import Line
from seawall.importing.words import Topics


@dataclass(eq=False)
class Draft:
    block: Block
    context: Context
    figures: dict[Line, Topics] = field(default_factory=dict)
    """The lines for numbers, each with what its numbers are about."""
    attributes: list[Line] = field(default_factory=list)
    """The lines for addresses, states and filters."""
    used: list[Clue] = field(default_factory=list)
    repeated: set[str] = field(default_factory=set)
    """Fields that give one figure again on each lane of a place."""

    @property
    def surroundings(self) -> Surroundings:
        return Surroundings(self.block, self.context)

    @property
    def demand(self) -> list[Line]:
        return [line for line in self.figures if line.target in DEMAND]

    @property
    def lists(self) -> list[str]:
        """The tables of places that the block lists."""
        block = self.block
        if block.kinds_by_type:
            return ["sites", "customers"]
        if native.has_own_headers(block) and block.own_table not in ("sites", "customers"):
            return []
        fields = {key.field for key in block.keys}
        if len(fields) != 1 or not all(each.letter and each.is_unique for each in fields):
            return []
        return [f"{key.role}s" for key in block.keys if key.role in (Role.SITE, Role.CUSTOMER)]

    def line(self, name: str, target: str = "", **cells: str) -> Line:
        """A line for the field `name`. The `target` is "table.column", or a column alone."""
        table, _, column = target.rpartition(".")
        return Line(self.block.extract.source, self.block.extract.range, name, table, column, **cells)

    def add_attribute(self, clue: Clue, target: str, **cells: str) -> Line:
        line = self.line(clue.field.name, target, lookup=clue.lookup, **cells)
        self.used.append(clue)
        self.attributes.append(line)
        return line

    def add_constant(self, target: str, constant: str, note: str = "") -> Line:
        self.attributes.append(self.line("", target, constant=constant, note=note))
        return self.attributes[-1]

    def has_attribute(self, column: str) -> bool:
        return any(line.column == column for line in self.attributes)
