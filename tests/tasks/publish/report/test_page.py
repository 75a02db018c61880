"""The report in a real browser."""

import shutil
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pytest
from playwright.sync_api import expect, sync_playwright

import data
from tasks.schema.warnings import Code, PlantWarning
from tests.sketch import orders, planned, sketch

PATIENCE = 120_000
BOXES = """(pattern) => Bokeh.documents[0].roots()[0].renderers
    .filter((renderer) => renderer.glyph.hatch_pattern?.value === pattern)
    .reduce((count, renderer) => count + (renderer.data_source.data.left?.length ?? 0), 0)"""
DRAWN = "Bokeh.documents[0].roots()[0].renderers.reduce((sum, each) => sum + each.data_source.length, 0)"
HOURS_IN_VIEW = "(({start, end}) => (end - start) / 3600000)(Bokeh.documents[0].roots()[0].x_range)"
ROW_NAMES = "[...Bokeh.documents[0].roots()[0].left[0].major_label_overrides.values()].map(({text}) => text)"


@pytest.fixture(scope="module")
def browser():
    if not (path := next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.fixture
def opened(browser):
    """Opens a report. No page may fetch anything or log an error, whatever the reader's own zone."""
    context, troubles = browser.new_context(offline=True, timezone_id="America/Lima"), []
    context.set_default_timeout(PATIENCE)

    def opened(folder):
        page, address = context.new_page(), (folder / "report.html").as_uri()
        page.on("request", lambda request: request.url == address or troubles.append(request.url))
        page.on("console", lambda line: line.type in ("error", "warning") and troubles.append(line.text))
        page.on("pageerror", troubles.append)
        page.goto(address)
        page.wait_for_selector("body[data-drawn]")
        return page

    yield opened
    context.close()
    assert not troubles


def hover_over_first_bar(page):
    page.locator("#gantt .live").scroll_into_view_if_needed()
    # Where the bars begin depends on the width of the names, and so on the fonts that are installed.
    left = page.evaluate("Bokeh.index.roots.find((view) => view.frame).frame.bbox.left")
    page.locator("#gantt .live").hover(position={"x": left + 14, "y": 48})
    return page.locator("#tip").inner_text()


def test_what_needs_attention_comes_first(opened, written):
    page = opened(written())
    headings = ["Needs attention", "Objectives", "Schedule", "Pools", "Load", "Trend"]
    assert page.locator("h2").all_inner_texts() == headings
    assert "glue has to be bought" in page.locator("table.orders").inner_text()
    glue = page.locator("table.purchases tbody td").all_inner_texts()
    assert glue[:4] == ["glue", "Wed 6 Jan 01:00", "4", "Mon 4 Jan 09:00"]
    assert "score_step" not in page.inner_text("#attention")
    assert "ghost" in page.locator("table.rejects").inner_text()
    assert "added" in page.locator("table.changes").inner_text()
    expect(page.locator("#trend-charts .live")).to_have_count(4)


def test_warnings_are_grouped_by_code_and_unfold(opened, written, second_day):
    tables = second_day[0]
    warnings = [
        *(PlantWarning(Code.FILE_NOT_READ, name, f"{name} is not read.") for name in "abc"),
        *(PlantWarning.naming(Code.LOT_STUCK, "Lots wait", lot) for lot in ("L1", "L2")),
        PlantWarning(Code.MACHINE_IDLE, "saw", "saw stands idle."),
    ]
    table = pa.Table.from_pylist([warning._asdict() for warning in warnings], tables["warnings"].schema)
    page = opened(written({**tables, "warnings": table}))
    assert page.locator("#warnings li").all_inner_texts() == [
        "3 \u00d7 a is not read.\nMore of this kind",
        "2 \u00d7 Lots wait: L1, L2.",
        "saw stands idle.",
    ]
    page.click("#warnings summary")
    assert page.locator("#warnings p:visible").all_inner_texts() == ["b is not read.", "c is not read."]


def test_a_run_from_before_the_warnings_table_shows_its_lines(opened, written, second_day):
    tables = second_day[0]
    [run] = tables["runs"].to_pylist()
    runs = pa.Table.from_pylist([run | {"warnings": "One.\nTwo."}], tables["runs"].schema)
    page = opened(written({**tables, "runs": runs, "warnings": tables["warnings"].slice(0, 0)}))
    assert page.locator("#warnings li").all_inner_texts() == ["One.", "Two."]


def test_the_schedule_can_be_read_searched_and_zoomed(opened, written):
    page = opened(written())
    assert page.evaluate(ROW_NAMES) == ["saw", "oven", "spare"]
    frozen, changeovers, blocked = (page.evaluate(BOXES, pattern) for pattern in "./|")
    assert min(frozen, changeovers, blocked) > 0
    tip = hover_over_first_bar(page)
    assert all(
        part in tip for part in ("cut: 4 \u00d7 shelf", "running", "Mon 4 Jan 10:00", "SO-1 / 1", "LATE")
    )

    for text, found in (("so-1", "4 lots"), ("shel", "5 lots"), ("nothing", "0 lots")):
        page.fill("#search", text)
        assert page.inner_text("#found") == f"{found} found"
    page.click("table.orders a:text-is('SO-10')")
    assert page.inner_text("#found") == "2 lots found"
    page.click("text=By order")
    assert page.evaluate(ROW_NAMES) == ["SO-10 / 1"]

    whole = page.evaluate(HOURS_IN_VIEW)
    page.click("#zoom-in")
    assert page.evaluate(HOURS_IN_VIEW) == pytest.approx(whole / 2)
    page.click("#zoom-day")
    assert page.evaluate(HOURS_IN_VIEW) == 24


def test_paper_gets_the_charts(opened, written):
    page = opened(written())
    assert page.pdf().count(b"/Subtype /Image") >= 6


def test_markup_stays_text(opened, written):
    markup = "$$x$$</script><!--<img src=x onerror=alert(1)>\"'{{7*7}}"
    page = opened(written(rewrite=lambda text: markup + text))
    assert page.inner_text("h1") == markup + "Shop"
    assert markup + "shelf" in hover_over_first_bar(page)
    assert page.locator("img").count() == 0


def test_a_plant_without_machines_is_drawn_by_order(opened, written):
    page = opened(written(planned(Path(data.__file__).with_name("textile"))))
    assert page.evaluate(ROW_NAMES) == ["JOB-1 / 1", "JOB-2 / 1"]


def test_rounded_lateness_is_told_and_midnight_ends_a_day(opened, written, tmp_path):
    tables = {"routings": "product,step,time_per_lot;a,cut,18", "orders": orders(("A", "a", 1, 16))}
    page = opened(written(planned(sketch(tmp_path / "plant", "score_step: 24\n", **tables))))
    assert page.locator("table.orders td").all_inner_texts()[4:6] == ["Mon 4 Jan 24:00", "24 h"]
    assert "score_step" in page.inner_text("#attention")


def test_an_empty_plan(opened, written, tmp_path):
    tables = {"routings": "product,step,time_per_lot;a,cut,1", "orders": "order_id,product,quantity,due"}
    page = opened(written(planned(sketch(tmp_path / "plant", **tables))))
    assert "nothing to make" in page.inner_text(".tiles")


def test_a_large_plan_draws_no_more_boxes_than_can_be_seen(opened, written, second_day, monkeypatch):
    monkeypatch.setattr("tasks.publish.report.dispatch.MAX_ROWS", 10)
    tables = second_day[0]
    schedule = tables["schedule"].filter(pc.field("state") == "planned").take([0] * 24_000)
    starts = pa.array(range(24_000), pa.int64()).cast(pa.duration("s"))
    for name, later in (("starts_local", 0), ("ends_local", 1), ("leaves_local", 1)):
        times = pc.add(pc.add(tables["runs"]["plan_starts_local"][0], starts), pa.scalar(later, starts.type))
        schedule = schedule.set_column(schedule.column_names.index(name), name, times)
    page = opened(written({**tables, "schedule": schedule}))
    assert 0 < page.evaluate(DRAWN) < 2000


def test_a_work_order_needs_no_due_time_and_safety_stock_is_no_late_order(opened, written, tmp_path):
    plant = sketch(
        tmp_path / "plant",
        products="product,safety_stock;a,;b,5",
        machines="machine;saw",
        routings="product,step,machine,time_per_unit;a,cut,saw,1;b,cut,saw,0.1",
        work_orders="work_order,product,quantity;WO-1,a,9",
    )
    page = opened(written(planned(plant)))
    expect(page.get_by_text("Late and unplanned orders")).to_have_count(0)
    page.get_by_role("button", name="By order").click()
    page.wait_for_function(f"{ROW_NAMES}.some((name) => name.includes('WO-1'))")


def test_a_batch_is_one_bar_that_any_of_its_lots_finds(opened, written, forge):
    page = opened(written(forge))
    assert page.evaluate(BOXES, "-") == 1
    tip = hover_over_first_bar(page)
    parts = "2 lots of hard", "Batch L00001/harden", "With ann (heat), bob (heat)", "L00002: 20 \u00d7 axle"
    assert all(part in tip for part in parts)
    page.fill("#search", "axle")
    assert (page.evaluate(BOXES, "-"), page.evaluate(BOXES, "/")) == (1, 0)


def test_people_have_lanes_and_a_load(opened, written, forge):
    page = opened(written(forge))
    page.click("text=By person")
    assert page.evaluate(ROW_NAMES) == ["ann", "bob", "cy", "di"]
    assert "Mon 4 Jan 06:00 to Mon 4 Jan 14:00" in hover_over_first_bar(page)
    assert page.locator("table.load tbody tr").first.inner_text().split() == ["ann", "person", "100%"]
    expect(page.locator("#pools")).to_be_hidden()
    expect(opened(written()).get_by_text("By person")).to_be_hidden()


def test_the_cost_is_shown_by_part(opened, written, forge):
    page = opened(written(forge))
    assert page.locator("#cost td:nth-last-child(2)").all_inner_texts() == [
        "58.00",
        "7.00",
        "20.00",
        "104.00",
        "189.00",
    ]
    assert "1 batch," in page.inner_text(".tiles")
