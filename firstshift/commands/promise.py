"""Say how soon a new order can be ready without making another late. The plant stays untouched."""

import argparse
import json
import time
from pathlib import Path

from firstshift.failure import printable
from firstshift.options import above_zero, add_planning_options, options
from tasks.common.errors import Fault, PlantError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plant", metavar="PLANT", type=Path, help="the plant's folder")
    parser.add_argument("product", metavar="PRODUCT", help="as in master/products")
    parser.add_argument("quantity", metavar="QUANTITY", type=above_zero, help="in the product's unit")
    parser.add_argument("--json", action="store_true", help="answer in JSON, with `ready_at` in UTC")
    add_planning_options(parser)


def execute(arguments: argparse.Namespace) -> None:
    asked = time.monotonic()
    from expectations.worker import validating_aside
    from firstshift import terminal
    from tasks.common.garbage import collection_paused

    plant, chosen = arguments.plant.resolve(), options(arguments)
    if chosen.write_lp:
        raise PlantError(Fault("promise solves many small problems and has no one LP. Use solve --write-lp."))
    with terminal.progress(plant.name):
        with validating_aside(), collection_paused(freeze=True):
            from firstshift.loading import load_plant

            loaded = load_plant(plant, chosen.overrides)
        from flows.spread import call
        from tasks.ask.promise import Enquiry, promise
        from tasks.common.wording import counted, number
        from tasks.validate.names import product_named

        product = product_named(arguments.product, loaded.plant.products)
        answer = call(promise, Enquiry(loaded, product, arguments.quantity, time.monotonic() - asked), chosen)
    local = answer.ready_at.astimezone(loaded.plant.settings.zone)
    if arguments.json:
        times = {
            "ready_at": answer.ready_at.isoformat(),
            "ready_local": local.replace(tzinfo=None).isoformat(),
        }
        print(json.dumps({"product": product, "quantity": arguments.quantity, **vars(answer), **times}))
        return
    goods = f"{number(arguments.quantity)} of {printable(product)}"
    print(f"{goods} can be ready on {local:%A %Y-%m-%d at %H:%M} ({local.tzinfo}).")
    print(
        f"{number(answer.from_stock)} from stock, {counted(answer.new_lots, 'new lot')}, "
        f"{counted(answer.moved_steps, 'step')} moved. No order becomes late, and no late one later."
    )
