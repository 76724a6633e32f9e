"""Every table, column and setting: the one source for the reader, the defaults and the reference page."""

import math
from dataclasses import dataclass, replace
from typing import Literal

FORMAT_VERSION = 1
EACH_CUSTOMER = "customers"
CAPACITIES = ("outbound", "inbound", "storage", "supply")
BASES = ("units", "weight", "volume")
RULE_KEYS = ("origin", "destination", "route", "product", "period")
RULE_BOUNDS = ("min", "max", "min_share", "max_share")

AREA_TABLES = ("disruptions", "rules")
"""The tables in which a site, an origin or a destination may name a region or a country."""

ROW_BY_ROW = ("disruptions", "rules")
"""The tables in which each row stands for itself, so that two may have the same keys."""
PRODUCT_COLUMNS = (("demand", "product"), ("supply", "product"), ("bom", "product"), ("bom", "component"))
"""The tables and columns whose names are the network's products."""

Kind = Literal["text", "number", "integer", "boolean", "choice"]
INF = math.inf


@dataclass(frozen=True)
class Column:
    """A column or a setting. `default` is what a blank means; None leaves it blank."""

    name: str
    doc: str
    kind: Kind = "number"
    default: float | str | bool | None = None
    key: bool = False
    low: float = 0.0
    high: float = INF
    choices: tuple[str, ...] = ()
    later: bool = False
    """True if the format gained it after its first release. An older file may use its name otherwise."""


@dataclass(frozen=True)
class Table:
    name: str
    doc: str
    columns: tuple[Column, ...]
    later: bool = False
    """As for a column."""

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns if column.key)

    def __getitem__(self, name: str) -> Column:
        return {column.name: column for column in self.columns}[name]


def _key(name: str, doc: str) -> Column:
    return Column(name, doc, "text", key=True)


def _cost(name: str, doc: str) -> Column:
    return Column(name, doc, default=0.0)


def _limit(name: str, doc: str) -> Column:
    return Column(name, doc, default=INF)


def _share(name: str, doc: str, default: float | None) -> Column:
    return Column(name, doc, default=default, high=1.0)


def _flag(name: str, doc: str) -> Column:
    return Column(name, doc, "boolean", False)


def _choice(name: str, doc: str, *choices: str) -> Column:
    return Column(name, doc, "choice", choices[0], choices=choices)


def _later(*columns: Column) -> tuple[Column, ...]:
    return tuple(replace(column, later=True) for column in columns)


_SITE = _key("site", "A site or a tier. Blank: each site.")
_OPTION = _key("option", "An option of the site. Blank: each option.")
_PRODUCT = _key("product", "A product. Blank: each product.")
_PERIOD = Column("period", "A period, from 1. Blank: each period.", "integer", key=True, low=1)
_SCENARIO = _key("scenario", "A listed scenario. Blank: normal operation and each scenario.")
_LAT = Column("lat", "Latitude in degrees.", low=-90, high=90)
_LON = Column("lon", "Longitude in degrees.", low=-180, high=180)
_STD = Column("std", "Standard deviation of a period's demand, for safety stock.", default=0.0)
_PENALTY = Column("penalty", "Cost per unit of demand lost. With none anywhere, demand must be served.")
_PROBABILITY = _share("probability", "Its probability. What is left of 1 is normal operation.", None)
_SEVERITY = _share("severity", "The share lost, of what is not protected.", 1.0)
_RECOVERY = _choice("recovery", "Whether the loss ends by itself or lasts until repaired.", "auto", "repair")
_DURATION = Column(
    "duration",
    "Periods that the hit lasts (blank: to the end). If it needs a repair, the periods before that may "
    "start (blank: 0).",
    "integer",
)
_WARNING = Column("warning", "Without foresight: periods by which it is known in advance.", "integer", 0)
_DESTINATION_TYPE = Column(
    "destination_type",
    "Whether the destination is a site or a customer, where its name could mean both.",
    "choice",
    choices=("site", "customer"),
)
ADDRESS = _later(
    Column("city", "The town or city.", "text"),
    Column("region", "The state, province or other area. Disruptions and rules may name it.", "text"),
    Column("postal_code", "The postal or ZIP code.", "text"),
    Column("country", "The country, for tariffs. Disruptions and rules may name it.", "text"),
)
_LIMITS = (
    _limit("capacity", "Most units shipped out per period."),
    _limit("inbound_capacity", "Most units received per period."),
    _limit("storage_capacity", "Most units in stock at a period's end."),
)
OPTION_VALUES = (
    _cost("fixed_cost", "Paid once for the horizon if the site is open."),
    _cost("operating_cost", "Paid per period, in proportion to availability."),
    *_LIMITS,
    *_later(
        Column("min_throughput", "Fewest units shipped out per period of normal operation.", default=0.0)
    ),
    _share("protection", "The share of the site that no disruption can take.", 0.0),
    _cost("damage_cost", "Cost per unit of capacity lost to a hit."),
)

_TABLES = (
    Table("sites", "Places that can make, hold or ship goods.", (
        _key("site", "The site's name."),
        Column("tier", "A label for a group of sites, such as plant or dc.", "text"),
        _LAT, _LON,
        _choice("status", "Whether the site may, must or must not be open.", "candidate", "open", "closed"),
        _flag("existing", "True if the site is open today."),
        _cost("closing_cost", "Paid if an existing site is not kept."),
        _cost("handling_cost", "Cost per unit shipped out."),
        _cost("surge_cost", "Cost per unit shipped above a reduced outbound limit."),
        _share("surge_share", "The share of a lost outbound limit that overtime can make up.", 0.0),
        Column("time_to_recover", "Periods that the site needs to recover from a failure."),
        Column("complexity", "Non-resiliency of having the site open.", default=1.0),
        _limit("critical_flow", "Inflow plus outflow over the horizon above which the site is critical."),
        Column("criticality", "Non-resiliency of the site being critical.", default=1.0),
        *OPTION_VALUES,
        *_later(_choice("basis", "The measure of its capacities, throughput, handling and surge.", *BASES)),
        *ADDRESS,
    )),
    Table("options", "Ways to build a site; an open site takes one. Blank cells come from the site's row.", (
        _SITE, _OPTION, *OPTION_VALUES,
        *_later(_flag("existing", "True for the option that the site has today.")),
    )),
    Table("tiers", "How many sites may be open.", (
        _key("tier", "A tier. Blank: all sites together."),
        Column("min_open", "Fewest open sites.", "integer", 0),
        Column("max_open", "Most open sites.", "integer", INF),
    )),
    Table("customers", "Places that need goods.", (
        _key("customer", "The customer's name."),
        _LAT, _LON,
        Column("demand", "Units needed per period, of each finished product.", default=0.0),
        _STD, _PENALTY,
        _flag("single_source", "True if each product in each period comes whole over one lane, or is lost."),
        *ADDRESS,
    )),
    Table("products", "What one unit of each product weighs, fills and is worth.", (
        _PRODUCT,
        Column("weight", "What a unit counts as where the basis is weight.", default=1.0),
        Column("volume", "What a unit counts as where the basis is volume.", default=1.0),
        Column("value", "The value of a unit, on which duty is paid.", default=0.0),
        Column("price", "The selling price, to report revenue lost. It is not in the objective."),
    ), later=True),
    Table("demand", "Demand by product, period or scenario.", (
        _key("customer", "A customer. Blank: each customer."),
        _key("product", "A product. Blank: each product that is no component of another."),
        _PERIOD, _SCENARIO,
        Column("quantity", "Units needed per period.", default=0.0),
        _STD, _PENALTY,
    )),
    Table("supply", "Where products are bought or made.", (
        _SITE, _PRODUCT, _PERIOD, _SCENARIO,
        _cost("unit_cost", "Cost per unit supplied."),
        _limit("capacity", "Most units supplied per period."),
        *_later(Column("co2", "CO2 emitted per unit supplied.", default=0.0)),
    )),
    Table("bom", "Bills of materials: what supplying one unit consumes at the site.", (
        _SITE, _PRODUCT,
        _key("component", "The product consumed."),
        Column("quantity", "Units of the component per unit of the product.", default=1.0),
    )),
    Table("lanes", "Where goods can move. Without this table, from every site to every customer.", (
        _key("origin", "A site or a tier. Blank: each site."),
        _key("destination", "A site, tier or customer, or `customers` for each one. Blank: all of them."),
        _key("route", "A name that tells apart lanes between one pair. Blank is a name like any other."),
        _PRODUCT, _PERIOD, _SCENARIO,
        _cost("cost", "Cost per shipment (by default a unit), beside the cost by distance."),
        Column("distance", "Blank: the great-circle distance times `circuity`."),
        Column("cost_per_distance", "Cost per shipment and distance. Blank: the setting."),
        _limit("capacity", "Most units per period, all products together."),
        Column("complexity", "Non-resiliency of each period and scenario with flow.", default=1.0),
        *_later(
            Column("transit_days", "Days that goods take to reach a site. Needs `period_days`.", default=0.0),
            _choice("basis", "The measure of `shipment_size` and `capacity`.", *BASES),
            Column("shipment_size", "The load that the rates are for, in the lane's basis.", default=1.0),
            _cost("min_charge", "The least that a shipment costs."),
            Column("co2_per_distance", "CO2 emitted per shipment and distance.", default=0.0),
            _DESTINATION_TYPE,
        ),
    )),
    Table("tariffs", "Duty on goods that leave on a lane between two countries.", (
        _key("from_country", "The country of the lane's origin. Blank: each one."),
        _key("to_country", "The country of the lane's destination. Blank: each one."),
        _PRODUCT, _PERIOD, _SCENARIO,
        Column("duty_rate", "The share of a unit's `value` that is paid: 0.25 or 25%.", default=0.0),
    ), later=True),
    Table("limits", "A site's limits for one product.", (_SITE, _PRODUCT, _PERIOD, *_LIMITS)),
    Table("inventory", "Where stock may be held, and the (Q, r) policies.", (
        _SITE, _PRODUCT, _PERIOD, _SCENARIO,
        _cost("holding_cost", "Cost per unit in stock at a period's end."),
        Column("initial_stock", "Units there before period 1, if the site is open.", default=0.0),
        Column("order_cost", "Cost per order. Starts a (Q, r) policy."),
        Column("lead_time", "Periods from order to delivery, for the policy."),
        Column("service_level", "Chance of no stock-out in a lead time, below 1.", low=0.5, high=1.0),
        *_later(
            Column("min_stock", "Fewest units in stock at a period's end, in normal operation.", default=0.0),
            Column("min_cover", "The same floor, as periods of what the site ships and uses.", default=0.0),
        ),
    )),
    Table("reserves", "Emergency stock, sized with the design and used only in a disruption.", (
        _SITE, _PRODUCT,
        _limit("max_quantity", "The largest reserve."),
        _cost("holding_cost", "Cost per unit and period of keeping it."),
        Column("use_cost", "Cost per unit drawn, replacement included. Required."),
    )),
    Table("rules", "Bounds on sums of flows: service targets, sourcing shares and contracts.", (
        Column("rule", "The rule's name. Blank: it is called by its row.", "text"),
        _key("origin", "A site, tier, region or country. Blank: all sites together."),
        _key("destination", "A place, tier, region or country, or `customers`. Blank: all together."),
        _key("route", "A route. Blank: all together."),
        _key("product", "A product. Blank: all together."),
        Column("period", "The period of leaving. Blank: all together.", "integer", key=True, low=1),
        Column("within", "Only lanes no longer than this count."),
        _choice("basis", "The measure of the amount.", *BASES),
        Column("each", "The keys for which the rule holds separately, such as `origin product`.", "text"),
        Column("min", "The least amount."),
        Column("max", "The greatest amount."),
        _share("min_share", "The least amount, as a share of the base.", None),
        _share("max_share", "The greatest amount, as a share of the base.", None),
        _flag("if_used", "True if `min` holds only where the amount is above 0."),
        Column("penalty", "Cost per unit of breaking a bound. With one, the rule binds every scenario."),
        _DESTINATION_TYPE,
    ), later=True),
    Table("scenarios", "Things that may happen, with their probabilities.", (
        _key("scenario", "The scenario's name."),
        _PROBABILITY,
        Column("demand_factor", "Scales every quantity and std of demand.", default=1.0),
        Column("recovery_time", "Periods that the conditions last, in a one-period network."),
        *_later(_WARNING, _flag("any_period", "True if it is as likely to start in one period as another.")),
    )),
    Table("disruptions", "What each scenario hits: a site, or a lane. Rows add up.", (
        _key("scenario", "A listed scenario. Blank: each one."),
        _key("site", "The site, tier, region or country hit."),
        _OPTION,
        _key("product", "The hit takes only this product's limits and supply."),
        Column("affects", "The hit takes only this kind of capacity.", "choice", choices=CAPACITIES),
        _key("origin", "The origin of the lanes hit."),
        _key("destination", "The destination of the lanes hit."),
        _key("route", "The route hit. Blank: each route."),
        Column("start", "The first period of the hit.", "integer", 1, low=1),
        _DURATION, _SEVERITY, _RECOVERY,
        Column("damage_cost", "Overrides the option's damage cost."),
        *_later(
            Column("delay_days", "Days added to the lanes' transit. With it, a blank `severity` is 0."),
            _DESTINATION_TYPE,
            Column("event", "What causes the hit, such as a storm's name. It is only a label.", "text"),
        ),
    )),
    Table("repairs", "What can be done about lasting damage.", (
        _SITE, _OPTION,
        _key("repair", "The repair's name."),
        _cost("cost", "Paid each time the repair is made."),
        Column("restores", "Units of capacity added."),
        Column("restores_share", "Share of the last period's condition added."),
        Column("lead_time", "Periods from its start until it takes effect.", "integer", 0),
        Column("max_per_hit", "Most starts per hit so far.", "integer", INF),
        Column("ceiling", "The highest condition that it can bring.", default=1.0),
    )),
    Table("hazards", "Events to sample scenarios from.", (
        _key("hazard", "The hazard's name."),
        _PROBABILITY, _LAT, _LON,
        Column("radius", "Sites within this great-circle distance are exposed."),
        _share("hit_probability", "The chance that an exposed site is hit.", 1.0),
        _SEVERITY,
        Column("start", "The first period of the hits. Blank: a random one.", "integer", low=1),
        _DURATION, _RECOVERY,
        Column("recovery_time_min", "The shortest recovery time, drawn uniformly."),
        Column("recovery_time_max", "The longest recovery time."),
        _flag("recovery_time_from_sites", "True to take the longest `time_to_recover` of the sites hit."),
        *_later(_WARNING),
    )),
    Table("exposure", "Sites exposed to a hazard, beside and overriding those within its radius.", (
        _key("hazard", "A hazard. Blank: each hazard."),
        _SITE,
        _share("hit_probability", "The chance that the site is hit. Blank: the hazard's.", None),
        _share("severity", "The share lost. Blank: the hazard's.", None),
    )),
)  # fmt: skip
TABLES = {table.name: table for table in _TABLES}

_SETTINGS = (
    Column("format_version", "The version of this format.", "integer", FORMAT_VERSION, low=1),
    Column("periods", "The number of periods.", "integer", 1, low=1),
    _cost("cost_per_distance", "Cost per shipment and distance, on lanes that give none."),
    _choice("distance_unit", "The unit of every distance.", "km", "mi"),
    Column("circuity", "Road distance over great-circle distance.", default=1.0),
    Column("max_distance", "The longest lane to a customer."),
    Column("penalty", "Cost per unit lost, where no table gives one."),
    _flag("must_serve_normal", "True to allow no lost sale in normal operation."),
    _flag("single_route", "True to allow one route per pair, period and scenario."),
    Column("resilience_weight", "The weight of the increase in cost under disruption.", default=1.0),
    _share("cvar_weight", "How much of that weight goes to the tail (CVaR), not the mean.", 0.0),
    _share("cvar_level", "Where the tail begins, below 1.", 0.95),
    Column("max_non_resiliency", "A limit on non-resiliency."),
    Column("samples", "The number of draws from the hazards.", "integer", 50, low=1),
    Column("seed", "The seed of those draws.", "integer", 0),
    Column("max_failures", "Plan for every set of up to this many open sites failing.", "integer", 0),
    _share("failure_severity", "The severity of those failures.", 1.0),
    Column("failure_start", "Their first period.", "integer", 1, low=1),
    Column("failure_duration", "Their duration, as in `disruptions`.", "integer"),
    _choice("failure_recovery", "Their recovery, as in `disruptions`.", "auto", "repair"),
    *_later(
        Column("foresight", "False if a scenario is not known until it begins.", "boolean", True),
        Column("period_days", "The length of a period in days."),
        Column("warm_up", "Periods before the first. Blank: the longest chain of transit times.", "integer"),
        _cost("co2_price", "Paid per unit of CO2, in every scenario."),
        Column("max_co2", "A limit on the CO2 of normal operation."),
        Column("currency", "A label for money, such as EUR.", "text"),
        Column("unit", "A label for quantities, such as pallets.", "text"),
        Column("co2_unit", "A label for CO2, such as t.", "text"),
        Column("start_date", "The first day, as 2027-01-31. With `period_days` it names periods.", "text"),
    ),
)
SETTINGS = {setting.name: setting for setting in _SETTINGS}
