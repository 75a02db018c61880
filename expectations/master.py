"""Suites for the master tables. A row that fails one stops the run.

Every table's required columns must be filled besides; `tasks.schema.inputs` declares those.
"""

from expectations.known import Known, either
from expectations.suite import Suite, filled, holds, none_of, not_less, not_negative, one_of, positive, unique

_ANY = ["*"]


def products(known: Known) -> Suite:
    return [
        *unique("product"),
        *not_negative("min_lot", "lot_multiple", "allowance", "lead_time"),
        *not_negative("lot_window", "max_early", "safety_time", "safety_stock"),
        *positive("max_lot", remedy="; leave it blank for no limit"),
        *not_less("max_lot", "min_lot", "is under min_lot; raise it, or lower min_lot"),
    ]


def machines(known: Known) -> Suite:
    return [*unique("machine"), *one_of("calendar", known.calendars, "in calendars")]


def pools(known: Known) -> Suite:
    return [
        *unique("pool"),
        *none_of("pool", known.machines, "is also a machine; give one of them another name"),
        *not_negative("capacity"),
        *one_of("calendar", known.calendars, "in calendars"),
    ]


def routings(known: Known) -> Suite:
    return [
        *unique("step", "product", "machine"),
        *one_of("product", known.products, "in products"),
        *one_of("machine", either(known.machines, known.groups), "a machine or a group in machines"),
        *one_of("buffer", known.pools, "in pools"),
        *not_negative("time_per_lot", "time_per_unit", "min_wait", "max_wait"),
        *positive("rate", remedy="; leave it blank where the quantity takes no time"),
        *holds("has_one_speed", "rate", "stands beside a time_per_unit; give one of the two"),
        *not_less("max_wait", "min_wait", "is under min_wait; raise it, or lower min_wait"),
    ]


def changeovers(known: Known) -> Suite:
    return [
        *unique("machine", "from", "to"),
        *one_of(
            "machine", either(known.machines, known.groups, _ANY), "*, or a machine or group in machines"
        ),
        *one_of("to", either(known.families, _ANY), "*, or a family in products"),
        *not_negative("time"),
    ]


def uses(known: Known) -> Suite:
    """For the `uses:<pool>` cells of routings and changeovers, one to a row."""
    return [*one_of("pool", known.pools, "in pools"), *not_negative("amount")]


def calendars(known: Known) -> Suite:
    """Any days and times make a shift, and shifts may overlap: the required columns are all there is."""
    return []


def downtime(known: Known) -> Suite:
    remedy = "give its last day or time; only in the inbox may downtime last until further notice"
    return [*filled("end", remedy=remedy), *stops(known)]


def stops(known: Known) -> Suite:
    """What holds for downtime wherever it lies."""
    resources = either(known.machines, known.groups, known.pools, known.calendars)
    return [
        *one_of("resource", resources, "a machine, group, pool or calendar"),
        *not_less("end", "start", "is before the start"),
        *not_negative("capacity"),
    ]


def units(known: Known) -> Suite:
    return [
        *unique("unit", "product"),
        *one_of("product", known.products, "in products"),
        *positive("factor"),
    ]


def bom(known: Known) -> Suite:
    return [
        *one_of("product", known.products, "in products"),
        *one_of("component", known.products, "in products"),
        *holds("has_quantity", "quantity", "must be above 0, or below 0 for a by-product"),
        *positive("per"),
        *converts(),
        *not_negative("scrap", "max_wait"),
        *not_less("until", "from", "is before `from`"),
    ]


def converts() -> Suite:
    reason = (
        "is not the product's unit, which is pieces unless master/products gives another; "
        "give it this unit there, or a factor in master/units"
    )
    return holds("unit_converts", "unit", reason)


def steps() -> Suite:
    """For the steps that `after` and a bill of materials name, one to a row."""
    return holds("is_in_routing", "step", "is not a step in this product's routing")
