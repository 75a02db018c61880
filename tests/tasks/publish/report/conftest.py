import pyarrow as pa
import pytest

from tasks.publish.report.files import reports
from tasks.schema.outputs import PUBLISHED
from tests.forge import FORGE
from tests.running import put
from tests.sketch import at, orders, planned, sketch


@pytest.fixture(scope="session")
def second_day(tmp_path_factory):
    """The tables and the trend of a rerun that has something of everything."""
    plant = sketch(
        tmp_path_factory.mktemp("plant"),
        "freeze: 4\n",
        products="product,max_lot,lead_time;shelf,4,;door,,;board,,;glue,,40",
        machines="machine,calendar,set_up_for;saw,,old;oven,days,;spare,,",
        calendars="calendar,days,start,end;days,Mon-Fri,06:00,22:00",
        pools="pool,capacity;crew,1;rack,1;power,10;tables,2",
        changeovers="machine,from,to,time,uses:crew;saw,*,*,2,1",
        bom="product,component,quantity;door,board,1;door,glue,2",
        routings="product,step,machine,time_per_lot,buffer,uses:power,uses:tables;"
        "shelf,cut,saw,2,,,;shelf,bake,oven,6,rack,5,;board,cut,saw,3,,,;door,fit,,4,,,1",
        orders=orders(("SO-1", "shelf", 16, 20), ("SO-10", "door", 2, 30)),
    )
    first = planned(plant)
    rush = orders(("SO-2", "shelf", 4, 90), ("SO-3", "ghost", 1, 90))
    put(plant / "inbox" / "new_orders.csv", rush.replace(";", "\n"))
    return planned(plant, first, as_of=at(3)), {name: first[name] for name in ("runs", "kpis")}


@pytest.fixture(scope="session")
def forge(tmp_path_factory):
    """The tables of a plan with a batch, people, attributes and money."""
    return planned(sketch(tmp_path_factory.mktemp("forge"), **FORGE))


@pytest.fixture
def written(tmp_path, second_day):
    """The folder of the reports. `rewrite` is applied to every text that a user may have typed."""

    def written(tables=None, trend=None, rewrite=None):
        tables, trend = (tables, trend or {}) if tables else second_day
        published = {name: _rewritten(tables[name], rewrite) for name in PUBLISHED}
        for name, content in reports(published, trend).items():
            (tmp_path / name).write_bytes(content)
        return tmp_path

    return written


def _rewritten(table, rewrite):
    ours = {"run_id", "activity", "state", "status", "kind", "change", "source", "name", "unit", "time_unit"}
    for position, field in enumerate(table.schema):
        if rewrite and field.type == pa.string() and field.name not in ours:
            texts = [text and rewrite(text) for text in table[position].to_pylist()]
            table = table.set_column(position, field, pa.array(texts, pa.string()))
    return table
