"""The column of the network that a figure belongs in, from its words and from the keys beside it."""

from dataclasses import dataclass

from seawall.importing.guessing.blocks import Block
from seawall.importing.guessing.clues import MEASURES, Clue, Role
from seawall.importing.guessing.identities import Identities
from seawall.importing.guessing.scales import Standards
from seawall.importing.mapping import LEAVE_OUT
from seawall.importing.words import Topics, time_unit, topics

DEMAND = ("demand.quantity", "customers.demand")
_VAGUE = {"value", "quantity", "currency_sign", "weight", "volume"}
"""These say what a figure is counted in, more than what it is."""
_KINDS_OF_COST = {"fixed", "operating", "closing", "handling", "holding", "transport", "making", "penalty"}
_AMOUNTS = {"demand", "quantity", "sales", "volume", "weight", "order"}


@dataclass(frozen=True)
class Context:
    """What all blocks share."""

    known: Identities
    standards: Standards
    has_bom: bool
    has_periods: bool
    has_probabilities: bool
    needs_destination_type: bool
    axes_may_be_degrees: bool


@dataclass(frozen=True)
class Surroundings:
    """The keys beside a figure, and what the rest of the sources make of them."""

    block: Block
    context: Context

    def has(self, *roles: Role) -> bool:
        return self.block.has(*roles)

    def seen_by(self, keys: list[Clue]) -> "Surroundings":
        return Surroundings(self.block.seen_by(keys), self.context)

    @property
    def is_source(self) -> bool:
        """Whether goods may start at its sites. Listing any other in `supply` would make it a free source."""
        known = self.context.known
        site = self.block.key(Role.SITE, Role.ORIGIN)
        tier = known.tier_of(site.kind) if site else ""
        return tier not in known.tiers[1:] or (self.context.has_bom and tier != "dc")


def topics_of(header: str, block: Block) -> Topics:
    """A header such as "Value" or "Cost" leans on the name of its block."""
    own = topics(header)
    if "trait" in own:
        return frozenset()
    figures = block.with_role(Role.FIGURE)
    if not header and block.matrices:
        return block.about
    if not own & (MEASURES - _VAGUE):
        is_only = not [
            clue for clue in figures if clue.field.header != header and clue.about & (MEASURES - _VAGUE)
        ]
        has_rival = not own & MEASURES and len(figures + block.with_role(Role.UNKNOWN_FIGURE)) > 1 and header
        return own | block.about if is_only and not has_rival else own
    if "money" in own and not own & _KINDS_OF_COST:
        return own | (block.about & _KINDS_OF_COST)
    return own


def is_money(about: Topics) -> bool:
    if about & {"money", "price", "penalty"}:
        return True
    is_fee = (
        {"handling", "per"} <= about and not time_unit(about) and not about & {"capacity", "max", "period"}
    )
    is_overhead = about & {"fixed", "operating"} and not about & (_AMOUNTS - {"order"})
    return "currency_sign" in about or is_fee or bool(is_overhead)


def may_matter(about: Topics) -> bool:
    """Whether such figures are likely to bear on the best design, as a revenue or a floor area is not."""
    is_limit = about & {"min", "max"} and about & (MEASURES | {"ratio"})
    is_cost = "money" in about and not about & {"price", "trait"}
    return bool(about & {"capacity", "demand", "probability", "penalty", "fixed"} or is_limit or is_cost)


def targets(about: Topics, around: Surroundings) -> list[str]:
    """Each as "table.column". Several where the user must choose, and none for an unknown figure."""
    if around.has(Role.SCENARIO) and (found := _of_scenario(about, around)):
        return found
    is_for_an_area = {"area", "per"} <= about and is_money(about)
    if (
        "probability" in about
        or is_for_an_area
        or ("ratio" in about and not around.has(Role.COMPONENT) and "co2" not in about)
    ):
        return []
    if around.has(Role.COMPONENT) and around.has(Role.PRODUCT):
        return [] if is_money(about) or about & {"transit", "capacity"} else ["bom.quantity"]
    if around.block.has_ends and (found := _of_lane(about, around)):
        return found
    if around.block.has_ends:
        end = around.block.key(Role.DESTINATION)
        goes_to_site = end is not None and end.kind not in ("", "customer")
        site = _of_site(about, around) if about & {"fixed", "operating", "handling"} else []
        return site or ([] if goes_to_site else _of_customer(about, around))
    has_customers = around.has(Role.CUSTOMER) or around.block.kinds_by_type
    if has_customers and (found := _of_customer(about, around)):
        return found
    if around.has(Role.SITE) or [key.role for key in around.block.keys] == [Role.OPTION]:
        return _of_site(about, around)
    if around.has(Role.PRODUCT) and not around.has(Role.CUSTOMER):
        return _of_product(about)
    return []


def _of_scenario(about: Topics, around: Surroundings) -> list[str]:
    if "probability" in about:
        return ["scenarios.probability"]
    is_factor = {"demand", "ratio"} <= about and len(around.block.keys) == 1
    return ["scenarios.demand_factor"] if is_factor and around.context.has_probabilities else []


def _of_lane(about: Topics, around: Surroundings) -> list[str]:
    if "co2" in about:
        return ["lanes.co2_per_distance"] if "distance" in about else []
    if is_money(about):
        if about & {"fixed", "operating", "handling", "penalty", "holding"} or "sales" in about:
            return []
        if not about & {"money", "transport"} and around.block.about & {"order", "sales", "demand"}:
            return []
        if "price" in about and not about & {"transport", "money"}:
            return [LEAVE_OUT, "lanes.cost"]
        if "distance" in about:
            return ["lanes.cost_per_distance"]
        return ["lanes.min_charge" if "min" in about else "lanes.cost"]
    if "transit" in about:
        return ["lanes.transit_days"]
    if "distance" in about:
        return ["lanes.distance"]
    if "shipment" in about and about & {"capacity", "per", "option"}:
        return ["lanes.shipment_size"]
    if "capacity" in about:
        return ["lanes.capacity"]
    return ["lanes.cost"] if not about & MEASURES and (about & {"transport"} or around.block.matrices) else []


def _of_customer(about: Topics, around: Surroundings) -> list[str]:
    is_detailed = around.has(Role.PRODUCT, Role.PERIOD, Role.SCENARIO, Role.ORDER) or around.block.has_ends
    key = around.block.key(Role.CUSTOMER)
    table = "demand" if is_detailed or (key is not None and not key.field.is_unique) else "customers"
    if "penalty" in about:
        return [f"{table}.penalty"]
    if is_money(about) or about & {"capacity", "distance", "stock", "transit", "min", "max"}:
        return []
    if "std" in about:
        return [f"{table}.std"]
    if "value" in about and not about & {"demand", "quantity", "order"}:
        return []
    return [DEMAND[table == "customers"]] if about & _AMOUNTS else []


def _of_site(about: Topics, around: Surroundings) -> list[str]:
    table = "options" if around.has(Role.OPTION) else "sites"
    is_detailed = around.has(Role.PRODUCT, Role.PERIOD)
    if "co2" in about:
        return ["supply.co2"] if around.is_source and about & {"per", "quantity"} else []
    if is_money(about):
        return _cost_of_site(about, around, table)
    if "stock" in about and not about & {"capacity", "max"}:
        is_floor = "min" in about or "safety" in about
        return ["inventory.min_stock" if is_floor else "inventory.initial_stock"]
    if "min" in about:
        return [f"{table}.min_throughput"] if about & {"capacity", "quantity", "volume", "making"} else []
    if "capacity" in about or ("max" in about and about & {"stock", "making", "quantity", "volume"}):
        column = _kind_of_capacity(about)
        if "supply" in about and around.block.lists_all_nodes:
            table = "supply"
        elif is_detailed and table == "sites":
            table = "supply" if column == "capacity" and around.is_source else "limits"
        return [f"{table}.{column}"]
    if about & {"quantity", "volume", "weight", "making"} and not about & {"demand", "sales", "order"}:
        return [LEAVE_OUT, f"{'supply' if is_detailed else table}.capacity"]
    return []


def _kind_of_capacity(about: Topics) -> str:
    if about & {"holding", "stock"}:
        return "storage_capacity"
    return "inbound_capacity" if "inbound" in about else "capacity"


def _cost_of_site(about: Topics, around: Surroundings, table: str) -> list[str]:
    is_per_unit = bool(about & {"quantity", "weight", "volume", "making", "price"})
    if "closing" in about:
        return ["sites.closing_cost"]
    if about & {"holding", "stock"} and "fixed" not in about:
        return ["inventory.holding_cost"]
    is_rent = "rent" in about and time_unit(about)  # unlike an operating cost, it is due in an outage too
    if is_rent or ("fixed" in about and "operating" not in about):
        return [f"{table}.fixed_cost"]
    if about & {"operating", "fixed"} and not is_per_unit:
        return [f"{table}.operating_cost"]
    if about & {"transport", "distance"}:
        return ["lanes.cost_per_distance" if "distance" in about else "lanes.cost"]
    if about & {"penalty", "sales", "order"}:
        return []
    if around.has(Role.PRODUCT, Role.PERIOD):
        return ["supply.unit_cost"] if around.is_source else [LEAVE_OUT, "supply.unit_cost"]
    if about & {"making", "price"} and "handling" not in about and around.is_source and table == "sites":
        site = around.block.key(Role.SITE)
        is_one_tier = (
            site is not None and not around.block.kinds_by_type and site.kind in ("plant", "supplier")
        )
        return ["supply.unit_cost" if is_one_tier else "sites.handling_cost"]
    if is_per_unit or "handling" in about:
        return ["sites.handling_cost"]
    if table == "options":
        return ["options.fixed_cost"]
    return ["sites.fixed_cost", "sites.operating_cost", "sites.handling_cost"]


def _of_product(about: Topics) -> list[str]:
    if "penalty" in about:
        return ["demand.penalty"]
    if "price" in about and "profit" not in about:
        return ["products.price"]
    if is_money(about):
        return ["inventory.holding_cost"] if "holding" in about else []
    return [
        f"products.{name}"
        for name in ("weight", "volume", "value")
        if name in about and "demand" not in about
    ][:1]


def merit_as_demand(about: Topics) -> int:
    """Of several amounts in a row, a count of units is the demand sooner than a weight is."""
    order = ("demand", "quantity", "sales", "volume", "weight")
    return -next((rank for rank, topic in enumerate(order) if topic in about), len(order))
