from tests.inputs import columns, load, said

HEAD = "order_id,line,product,quantity,due,status\n"
SNAPSHOT = HEAD + (
    "A,000010,shelf,1,2027-01-05,\nA,000020,door,2,2027-01-05,\nB,1,shelf,3,2027-01-05,\n"
    "B,2,shelf,4,2027-01-05,\nC,1,door,5,2027-01-05,closed\n"
)
LINES = [("A", "000010", 1), ("A", "000020", 2), ("B", "1", 3), ("B", "2", 4)]


def merged(folder, *news, day=5):
    files = {f"inbox/new_orders_2027-01-0{day}T0{n}00.csv": HEAD + rows for n, rows in enumerate(news)}
    plant = load(folder, {"inbox/orders.csv": SNAPSHOT} | files)
    return columns(plant.orders, "order_id", "line", "quantity"), plant


def test_a_line_is_replaced_in_its_place_and_a_new_one_goes_last(tmp_path):
    lines, _ = merged(tmp_path, "N,1,door,7,2027-01-06,\nA,10,shelf,9,2027-01-06,\n")
    assert lines == [("A", "000010", 9), *LINES[1:], ("N", "1", 7)]


def test_without_a_line_the_product_finds_it(tmp_path):
    lines, _ = merged(
        tmp_path,
        "A,,door,9,2027-01-06,\nA,,4100,8,2027-01-06,\nN,,door,1,2027-01-06,\nN,,door,2,2027-01-06,\n",
    )
    assert lines == [LINES[0], ("A", "000020", 9), *LINES[2:], ("A", "21", 8), ("N", "1", 1), ("N", "2", 2)]


def test_the_same_news_twice_changes_nothing(tmp_path):
    news = "N,,door,1,2027-01-06,\nN,,door,2,2027-01-06,\nA,10,,0,,\n"
    lines, plant = merged(tmp_path, news, news)
    assert lines == [*LINES[1:], ("N", "1", 1), ("N", "2", 2)] and not plant.rejects


def test_lines_are_removed(tmp_path):
    lines, plant = merged(
        tmp_path, "N,1,door,7,2027-01-06,\nA,,door,0,,\n", "N,1,,,,cancelled\nB,,,,,Cancelled\nC,1,,0,,\n"
    )
    assert lines == LINES[:1] and not plant.rejects


def test_news_that_cannot_be_applied_are_rejects(tmp_path):
    news = (
        "X,1,door,0,,\nB,,shelf,9,2027-01-06,\nA,10,shelf,9,,\nA,20,door,8,2027-01-06,\n"
        "A,20,door,0,,\nQ,1,door,1,,draft\n"
    )
    lines, plant = merged(tmp_path, news)
    assert lines == LINES
    assert columns(plant.rejects, "row", "column") == [
        (2, "order_id"),
        (3, "order_id"),
        (4, "due"),
        (5, "order_id"),
        (6, "order_id"),
    ]


def test_a_newer_snapshot_that_lacks_an_added_line_is_a_warning(tmp_path):
    added = (
        "A,10,shelf,9,2027-01-06,\nC,1,door,5,2027-01-06,\nN,1,door,7,2027-01-06,\nM,1,door,7,2027-01-06,\n"
    )
    lines, plant = merged(tmp_path, added, "M,1,,0,,\n", day=3)
    assert lines == LINES
    [warning] = said(plant)
    assert "added order N, line 1, but the newer inbox/orders.csv lacks it" in warning
