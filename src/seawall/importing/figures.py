"""The column of the network that a figure belongs in, from its words and from the keys beside it."""

from dataclasses import dataclass

from seawall.importing.blocks import Block
from seawall.importing.clues import MEASURES, Role
from seawall.importing.identities import Identities
from seawall.importing.mapping import LEAVE_OUT
from seawall.importing.words import Topics, time_unit, topics

DEMAND = ("demand.quantity", "customers.demand")
_VAGUE = {"value", "quantity", "currency_sign", "weight", "volume"}
"""These say what a figure is counted in, more than what it is."""
_KINDS_OF_COST = {"fixed", "operating", "closing", "handling", "holding", "transport", "making", "penalty"}
_AMOUNTS = {"demand", "quantity", "sales", "volume", "weight", "order"}


@dataclass(frozen=True)
class Setting:
    """What the rest of the sources make of a block."""

    block: Block
    known: Identities
    has_bom: bool

    def has(self, *roles: Role) -> bool:
        return self.block.key(*roles) is not None

    @property
    def is_source(self) -> bool:
        """Whether goods may start at its sites. Listing any other in `supply` would make it a free source."""
        site = self.block.key(Role.SITE, Role.ORIGIN)
        tiers = self.known.tiers
        tier = self.known.tier_of(site.kind) if site else ""
        return tier not in tiers[1:] or (self.has_bom and tier != "dc")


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
    return "currency_sign" in about or (
        bool(about & {"fixed", "operating"}) and not about & _AMOUNTS - {"order"}
    )


def targets(about: Topics, setting: Setting) -> list[str]:
    """Each as "table.column". Several where the user must choose, and none for an unknown figure."""
    if setting.has(Role.COMPONENT) and setting.has(Role.PRODUCT):
        return [] if is_money(about) or about & {"transit", "capacity"} else ["bom.quantity"]
    if setting.block.has_ends and (found := _of_lane(about, setting)):
        return found
    if setting.block.has_ends:
        end = setting.block.key(Role.DESTINATION)
        goes_to_site = end is not None and end.kind not in ("", "customer")
        site = _of_site(about, setting) if about & {"fixed", "operating", "handling"} else []
        return site or ([] if goes_to_site else _of_customer(about, setting))
    has_customers = setting.has(Role.CUSTOMER) or setting.block.kinds_by_type
    if has_customers and (found := _of_customer(about, setting)):
        return found
    if setting.has(Role.SITE):
        return _of_site(about, setting)
    if setting.has(Role.PRODUCT) and not setting.has(Role.CUSTOMER):
        return _of_product(about)
    return []


def _of_lane(about: Topics, setting: Setting) -> list[str]:
    if "co2" in about:
        return ["lanes.co2_per_distance"] if "distance" in about else []
    if is_money(about):
        if about & {"fixed", "operating", "handling", "penalty", "holding"} or "sales" in about:
            return []
        if not about & {"money", "transport"} and setting.block.about & {"order", "sales", "demand"}:
            return []
        if "price" in about and not about & {"transport", "money"}:
            return [LEAVE_OUT, "lanes.cost"]
        if "distance" in about:
            return ["lanes.cost_per_distance"]
        return ["lanes.min_charge" if "min" in about else "lanes.cost"]
    if "distance" in about:
        return ["lanes.distance"]
    if "transit" in about:
        return ["lanes.transit_days"]
    if "shipment" in about and about & {"capacity", "per", "option"}:
        return ["lanes.shipment_size"]
    if "capacity" in about:
        return ["lanes.capacity"]
    return (
        ["lanes.cost"] if not about & MEASURES and (about & {"transport"} or setting.block.matrices) else []
    )


def _of_customer(about: Topics, setting: Setting) -> list[str]:
    is_detailed = setting.has(Role.PRODUCT, Role.PERIOD, Role.SCENARIO, Role.ORDER) or setting.block.has_ends
    key = setting.block.key(Role.CUSTOMER)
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


def _of_site(about: Topics, setting: Setting) -> list[str]:
    table = "options" if setting.has(Role.OPTION) else "sites"
    is_detailed = setting.has(Role.PRODUCT, Role.PERIOD)
    if "co2" in about:
        return ["supply.co2"] if setting.is_source and about & {"per", "quantity"} else []
    if is_money(about):
        return _cost_of_site(about, setting, table)
    if "stock" in about and not about & {"capacity", "max"}:
        is_floor = "min" in about or "safety" in about
        return ["inventory.min_stock" if is_floor else "inventory.initial_stock"]
    if "min" in about:
        return [f"{table}.min_throughput"] if about & {"capacity", "quantity", "volume", "making"} else []
    if "capacity" in about or ("max" in about and about & {"stock", "making", "quantity", "volume"}):
        column = (
            "storage_capacity"
            if about & {"holding", "stock"}
            else "inbound_capacity"
            if "inbound" in about
            else "capacity"
        )
        if is_detailed and table == "sites":
            table = "supply" if column == "capacity" and setting.is_source else "limits"
        return [f"{table}.{column}"]
    if about & {"quantity", "volume", "weight", "making"} and not about & {"demand", "sales", "order"}:
        return [LEAVE_OUT, f"{'supply' if is_detailed else table}.capacity"]
    return []


def _cost_of_site(about: Topics, setting: Setting, table: str) -> list[str]:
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
    if setting.has(Role.PRODUCT, Role.PERIOD):
        return ["supply.unit_cost"] if setting.is_source else [LEAVE_OUT, "supply.unit_cost"]
    if about & {"making", "price"} and "handling" not in about and setting.is_source and table == "sites":
        site = setting.block.key(Role.SITE)
        is_one_tier = (
            site is not None and not setting.block.kinds_by_type and site.kind in ("plant", "supplier")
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
    if "price" in about:
        return ["products.price"]
    if is_money(about):
        return []
    return [
        f"products.{name}"
        for name in ("weight", "volume", "value")
        if name in about and "demand" not in about
    ][:1]


def merit_as_demand(about: Topics) -> int:
    """Of several amounts in a row, a count of units is the demand sooner than a weight is."""
    order = ("demand", "quantity", "sales", "volume", "weight")
    return -next((rank for rank, topic in enumerate(order) if topic in about), len(order))
