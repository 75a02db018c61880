from datetime import timedelta

import pytest

from tests.inputs import NOW, ORDERS, columns, faults, load, local, said

FULL = "order_id,line,product,quantity,due,delivered,unit,status\n"
GOOD = "".join(f"G{n},1,shelf,1,2027-01-05,,,\n" for n in range(90))


def orders(tmp_path, rows, settings="", **files):
    return load(tmp_path, {"inbox/orders.csv": FULL + rows} | files, settings)


def test_bad_rows_are_rejects_and_the_rest_is_planned(tmp_path):
    rows = (
        "A,1,shelv,1,2027-01-05,,,\nB,1,shelf,-1,2027-01-05,,,\nC,1,shelf,lots,2027-01-05,,,\n"
        "D,1,shelf,1,2027-02-30,,,\nE,1,shelf,1,,,,\nF,1,shelf,1,2027-01-05,,,\nF,,door,1,2027-01-05,,,\n"
        "H,1,shelf,1,2027-01-05,,box,\nI,1,shelf,1,2027-01-05,some,,\n"
    )
    plant = orders(tmp_path, rows + GOOD)
    assert columns(plant.rejects, "row", "column", "value") == [
        (2, "product", "shelv"),
        (3, "quantity", "-1"),
        (4, "quantity", "lots"),
        (5, "due", "2027-02-30"),
        (6, "due", None),
        (7, "order_id", "F"),
        (8, "order_id", "F"),
        (9, "unit", "box"),
        (10, "delivered", "some"),
    ]
    assert plant.rejects[0].reason.endswith("Did you mean 'shelf'?")
    assert plant.orders.num_rows == 90


@pytest.mark.parametrize(
    ("bad", "good", "stops"), [(1, 0, True), (5, 1, False), (6, 53, True), (6, 54, False)]
)
def test_too_many_rejects_stop_the_run(tmp_path, bad, good, stops):
    rows = [f"N{n},{'chair' if n < bad else 'shelf'},1,2027-01-05\n" for n in range(bad + good)]
    files = {"inbox/orders.csv": ORDERS + "".join(rows)}
    if stops:
        assert "unknown_products: ignore" in faults(tmp_path, files)[0].message
    else:
        assert len(load(tmp_path, files).rejects) == bad
    assert load(tmp_path, files, "unknown_products: ignore").orders.num_rows == good


def test_demand_is_what_is_open_and_not_delivered_in_the_products_unit(tmp_path):
    rows = (
        "A,1,shelf,10,2027-01-05,4,,\nB,1,shelf,3,2027-01-05,1,Boxes,\nC,1,shelf,5,2027-01-05,6,,\n"
        "D,1,chair,x,,,,Cancelled\nE,1,shelf,7,2027-01-05,,PC,Mystery\n"
    )
    plant = orders(tmp_path, rows, **{"master/units.csv": "product,unit,factor\nshelf,box,12\n"})
    assert columns(plant.orders, "order_id", "quantity") == [("A", 6), ("B", 24), ("E", 7)]
    assert len(plant.rejects) == 0
    assert said(plant) == ("inbox/orders.csv: rows with an unknown status count as open: 'Mystery'.",)


def test_without_a_line_column_rows_are_numbered_in_file_order(tmp_path):
    rows = "".join(f"{order},shelf,{quantity},2027-01-05\n" for order, quantity in ["A1", "B1", "A0", "A1"])
    assert columns(load(tmp_path, {"inbox/orders.csv": ORDERS + rows}).orders, "order_id", "line") == [
        ("A", "1"),
        ("B", "1"),
        ("A", "3"),
    ]


def test_an_id_that_fits_two_products_is_never_guessed(tmp_path):
    files = {
        "master/products.csv": "product\nshelf\ndoor\n01\n001\n",
        "inbox/orders.csv": ORDERS + "A,1,1,2027-01-05\nB,[01] Part,1,2027-01-05\n",
    }
    plant = load(tmp_path, files, "unknown_products: ignore")
    assert (plant.orders["product"].to_pylist(), [reject.row for reject in plant.rejects]) == (["01"], [2])


def test_no_orders_is_no_fault(tmp_path):
    assert load(tmp_path, {"inbox/orders.csv": ORDERS}).orders.num_rows == 0
    assert "no orders file" in said(load(tmp_path, {"inbox/orders.csv": None}))[0]


def test_usable_stock_and_receipts(tmp_path):
    stock = (
        "product,quantity,status,available_at\nshelf,10,,\nshelf,-3,,\n"
        "shelf,50,Quality inspection,\nshelf,5,blocked,\n"
        "door,-2,,\ndoor,4,,2027-01-08\ndoor,-4,,2027-01-09\ngloves,x,,\n004100,x,,\n"
    )
    plant = load(tmp_path, {"inbox/inventory.csv": stock})
    assert columns(plant.inventory, "product", "quantity", "available_at") == [
        ("shelf", 7, None),
        ("door", 4, local("2027-01-08")),
    ]
    assert [reject.row for reject in plant.rejects] == [8, 10]
    assert said(plant) == ("inbox/inventory.csv: door has negative stock (-2), which counts as none.",)


def test_a_later_file_ends_a_breakdown(tmp_path):
    head = "resource,start,end\n"
    files = {
        "inbox/downtime_2027-01-03T0800.csv": head + "saw-1,2027-01-03 08:00,\nsaw-2,2027-01-03 08:00,\n",
        "inbox/downtime_2027-01-03T1200.csv": head
        + "saw-1,2027-01-03 08:00,2027-01-03 12:00\ndrill,2027-01-03,\n",
    }
    plant = load(tmp_path, files)
    assert columns(plant.downtime, "resource", "end") == [
        ("saw-2", None),
        ("saw-1", local("2027-01-03 12:00")),
    ]
    assert columns(plant.rejects, "file", "row") == [("inbox/downtime_2027-01-03T1200.csv", 3)]


def test_progress_adds_up_and_the_newest_pins_count(tmp_path):
    files = {
        "inbox/progress_2027-01-03T0900.csv": "lot,step,status\nL1,cut,Finished\nL2,cut,perhaps\n",
        "inbox/progress_2027-01-03T0800.csv": (
            "lot,step,status,machine\nL2,cut,done,drill\nL1,cut,started,SAW-1\n"
        ),
        "inbox/pins_2027-01-03T0800.csv": "lot,step\nL1,cut\n",
        "inbox/pins_2027-01-03T0900.csv": "lot,step,machine\nL2,cut,saw-2\nL3,cut,saws\n",
    }
    plant = load(tmp_path, files)
    assert columns(plant.progress, "status", "machine", "reported_at") == [
        ("started", "saw-1", local("2027-01-03 08:00")),
        ("done", None, local("2027-01-03 09:00")),
    ]
    assert columns(plant.pins, "lot") == [("L2",)]
    assert columns(plant.rejects, "row", "value") == [(2, "drill"), (3, "saws"), (3, "perhaps")]


def test_old_snapshots(tmp_path):
    files = {f"inbox/inventory_{NOW - timedelta(hours=40):%Y-%m-%dT%H%MZ}.csv": "product,quantity\n"}
    old, apart = said(load(tmp_path, files))
    assert "40 hours old" in old and "40.0 hours apart" in apart
    assert said(load(tmp_path, files, as_of="2027-01-04 06:00")) == (apart,)
    [fault] = faults(tmp_path, files, "max_age_hours: 24", as_of="2027-02-01")
    assert fault.file in files


def test_a_date_that_never_comes(tmp_path):
    stops = {
        f"{place}/downtime.csv": "resource,start,end\nsaw-1,2027-01-04,31.12.9999\n"
        for place in ("master", "inbox")
    }
    plant = orders(tmp_path, "A,1,shelf,1,9999-12-31,,,\n" + GOOD, **stops)
    assert [end.year for end in plant.downtime["end"].to_pylist()] == [2299, 2299]
    assert columns(plant.rejects, "value", "reason") == [
        ("9999-12-31", "stands for a blank; fill in a real value")
    ]


def test_a_delivered_line_is_no_reject_unless_its_cells_have_slipped(tmp_path):
    rows = "A,chair,,5,5\nB,shelf,2027-01-05,1,400,0\nC,shelf,2027-01-05,1,0\n"
    plant = load(tmp_path, {"inbox/orders.csv": "order_id,product,due,quantity,delivered\n" + rows})
    assert columns(plant.rejects, "row") == [(3,)]


def test_a_negative_open_quantity_is_a_reject(tmp_path):
    text = "Order,Material,Open Qty,Due\nA,shelf,5-,2027-01-05\nB,shelf,5,2027-01-05\n"
    assert columns(load(tmp_path, {"inbox/orders.csv": text}).rejects, "row", "value") == [(2, "-5")]


def test_a_product_may_be_called_total(tmp_path):
    files = {
        "master/products.csv": "product,min_lot\nTotal,1\nshelf,2\ndoor,3\nTotal,6\n",
        "master/routings.csv": "product,step,time_per_unit\nTotal,cut,10\n",
        "inbox/inventory.csv": "product,quantity\nTotal,4\nshelf,1\nTotal,5\n",
    }
    plant = load(tmp_path, files)
    assert columns(plant.routings, "product") == [("Total",)]
    assert columns(plant.inventory, "product", "quantity") == [("Total", 4), ("shelf", 1)]


def test_a_run_that_stops_names_a_guessed_encoding(tmp_path):
    stopped = faults(tmp_path, {"inbox/orders.csv": (ORDERS + "A,étagère,1,2027-01-05\n").encode("cp1252")})
    assert "`encoding" in stopped[-1].message
