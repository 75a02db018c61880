"""The manual's page on the plant folder says what the code declares."""

import re
from pathlib import Path

import pytest

from models.objectives import Objective
from models.presets import PRESETS
from tasks.schema.inputs import GATHERED, TABLES
from tasks.schema.settings import Settings

PAGE = (Path(__file__).parents[3] / "docs" / "plant-folder.md").read_text(encoding="utf-8")


def rows_under(heading):
    """The cells of the tables between a heading and the next, for rows that begin with a name."""
    section = re.split(r"\n#+ ", PAGE.split(f"# {heading}\n")[1])[0]
    return [line.strip("| ").split(" | ") for line in section.splitlines() if re.match(r"\| (\*\*)?`", line)]


def names_under(heading):
    return [row[0].strip("*`") for row in rows_under(heading)]


def test_settings():
    assert sorted(names_under("Settings")) == sorted(Settings.model_fields)


@pytest.mark.parametrize(
    "table", [table for name, table in TABLES.items() if name != "new_orders"], ids=lambda t: t.name
)
def test_columns_and_which_are_required(table):
    names = [f"`{name}:<{GATHERED[name]}>`" if name in GATHERED else f"`{name}`" for name in table.names]
    expected = [
        f"**{name}**" if column.required else name for name, column in zip(names, table.columns, strict=True)
    ]
    assert [row[0] for row in rows_under(table.name)] == expected


def test_models_and_objectives():
    shops = [[f"`{name}`", ", ".join(shop.objectives), shop.baseline] for name, shop in PRESETS.items()]
    assert [row[:3] for row in rows_under("Models")] == shops
    assert sorted(names_under("Objectives")) == sorted(Objective)
