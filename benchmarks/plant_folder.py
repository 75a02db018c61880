"""A plant that a benchmark makes up, written as an ordinary plant folder."""

import csv
from collections import defaultdict
from datetime import datetime, timedelta
from pathlib import Path

import yaml

from tasks.schema.inputs import MASTER_TABLES

START = datetime.fromisoformat("2027-01-04 06:00")


def after(minutes: float) -> str:
    return (START + timedelta(minutes=minutes)).isoformat(" ")


class PlantFolder:
    def __init__(self, model: str, **settings: object) -> None:
        self.settings = {
            "name": "Benchmark",
            "model": model,
            "timezone": "UTC",
            "as_of": after(0),
            **settings,
        }
        self.tables: dict[str, list[dict[str, object]]] = defaultdict(list)

    @classmethod
    def read(cls, folder: Path) -> "PlantFolder":
        plant = cls(**yaml.safe_load((folder / "plant.yaml").read_text()))
        for path in folder.glob("*/*.csv"):
            plant.tables[path.stem] = list(csv.DictReader(path.read_text().splitlines()))
        return plant

    def add(self, table: str, row: dict[str, object] | None = None, **columns: object) -> None:
        self.tables[table].append({**(row or {}), **columns})

    def add_job(self, name: str, due: float = 1e6, weight: float = 1) -> None:
        """A product with one order for one piece, and no stock."""
        self.add("products", product=name)
        self.add("inventory", product=name, quantity=0)
        self.add("orders", order_id=name, product=name, quantity=1, due=after(due), weight=weight)

    def write(self, folder: Path) -> Path:
        for table, rows in self.tables.items():
            path = folder / ("master" if table in MASTER_TABLES else "inbox") / f"{table}.csv"
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("w", newline="") as file:
                writer = csv.DictWriter(file, list(dict.fromkeys(column for row in rows for column in row)))
                writer.writeheader()
                writer.writerows(rows)
        (folder / "plant.yaml").write_text(yaml.safe_dump(self.settings))
        return folder
