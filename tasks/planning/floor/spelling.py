"""Names match despite letter case, so the last run's are spelt as master spells them today."""

import json

import pyarrow as pa
import pyarrow.compute as pc

from tasks.common.arrow import distinct, each_distinct, with_column
from tasks.planning.master import Master
from tasks.schema.outputs import SEPARATOR, Tables
from tasks.validate.names import match_names, match_products


def respelt(last: Tables, master: Master) -> Tables:
    """The tables with today's spelling of products, families, machines, pools and steps."""
    products, resources = list(master.products), master.resources
    families = distinct(master.plant.products["family"])
    pools = {name.casefold(): name for name in resources.pool_names} | {
        name: name for name in resources.pool_names
    }

    def pool(name: str) -> str:
        return pools.get(name) or pools.get(name.casefold(), name)

    converters = {
        "buffer": pool,
        "pools": lambda names: SEPARATOR.join(map(pool, names.split(SEPARATOR))),
        "uses": lambda uses: json.dumps({pool(name): amount for name, amount in json.loads(uses).items()}),
    }
    tables = {}
    for name, table in last.items():
        for column in table.column_names:
            if column in ("product", "component"):
                table = match_products(table, products, column)
            elif column in ("family", "set_up_for"):
                table = match_products(table, families, column)
            elif column == "machine":
                table = match_names(table, machine=resources.machine_names)
            elif column in converters:
                table = with_column(
                    table, column, each_distinct(table[column], converters[column], pa.string())
                )
        tables[name] = table
    return _with_steps_respelt(tables, master)


def _with_steps_respelt(tables: dict[str, pa.Table], master: Master) -> Tables:
    """A step's name belongs to its product. `memory_routings` is shared, and is respelt as it is read."""
    lots = tables["memory_lots"]

    def spelling(pair: str) -> str:
        product, _, step = pair.partition("\0")
        routing = master.products[product].routing if product in master.products else None
        return routing.spelling(step) if routing else step

    for name, table in tables.items():
        if {"lot", "step"} <= set(table.column_names):
            products = lots["product"].take(pc.index_in(table["lot"], lots["lot"])).fill_null("")
            pairs = pc.binary_join_element_wise(products, table["step"], "\0")
            tables[name] = with_column(table, "step", each_distinct(pairs, spelling, pa.string()))
    return tables
