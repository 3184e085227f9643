import json

from playwright.sync_api import expect

from causal_core.formats.export import export
from tests.driving import HOSTILE_NAMES
from tests.studies import hostile_frame, hostile_study

A, B, C, D = HOSTILE_NAMES
# What the names and levels would turn into if they were read as HTML, Markdown or TeX.
MISREAD = "b:text('dose'), i:text('low'), strong:text-is('x'), .katex"


def download(tab, label, folder):
    with tab.page.expect_download() as started:
        tab.main.get_by_role("button", name=label).click()
    path = folder / started.value.suggested_filename
    started.value.save_as(path)
    return path


def assert_literal(part, names=HOSTILE_NAMES):
    for name in names:
        expect(part).to_contain_text(name)
    assert part.locator(MISREAD).count() == 0


def test_hostile_names_stay_text_from_the_upload_to_the_reopened_analysis(tab, tmp_path):
    hostile_frame().to_csv(tmp_path / "names.csv", index=False)
    tab.visit().upload(tmp_path / "names.csv").find().open("why")
    panel = tab.main.get_by_role("tabpanel").locator("visible=true")
    assert_literal(panel.locator(".ce-rivals"))
    assert_literal(panel.locator(".ce-contrast").first, [A, B, C, "<i>low</i>", "=2*3"])
    assert_literal(panel)
    assert panel.locator(".ce-dot").first.bounding_box()["width"] > 5  # its styles arrived

    tab.main.get_by_role("tab", name="Why not?").click()
    tab.choose("One variable", C).choose("Another variable", D)
    expect(panel).to_contain_text(f"“{C}” and “{D}” are not joined: they show no clear link")
    assert_literal(panel.locator(".ce-rivals"), [C, D])
    tab.main.get_by_role("tab", name="Test bench").click()
    assert_literal(panel.get_by_test_id("stAlert"), [A, C])
    tab.main.get_by_role("tab", name="Across α and h").click()
    panel.get_by_role("button", name="Try other values").click()
    assert_literal(panel.get_by_test_id("stVegaLiteChart"), [f"{A} ↔ {B}"])

    tab.open("export")
    assert_literal(tab.main, [B, C, D])  # those that Tetrad or a spreadsheet cannot hold
    found = json.loads(download(tab, "JSON", tmp_path).read_bytes())
    assert found["cpdag"]["bidirected"] == [[A, B]]
    assert download(tab, "Download the report", tmp_path).name == "names-report.html"
    saved = download(tab, "Save the analysis", tmp_path)

    tab.visit("/export").main.locator("input[type=file]").set_input_files(saved)
    tab.sidebar.get_by_text("names.csv (reopened)").wait_for()  # until then, the kept work is shown
    tab.settle()
    assert json.loads(download(tab, "JSON", tmp_path).read_bytes()) == found


def test_the_report_and_the_figure_open_offline_with_names_as_text(browser, tmp_path):
    context = browser.new_context(offline=True, viewport={"width": 700, "height": 900})
    page, requests, errors = context.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    paths = [tmp_path / "graph.svg", tmp_path / "report.html"]
    for path in paths:
        export(hostile_study(), path.suffix[1:]).save(path)
        page.goto(path.as_uri())
        assert set(page.locator("svg text").all_text_contents()) >= set(HOSTILE_NAMES)
        assert page.locator(f"script, parsererror, {MISREAD}").count() == 0
    assert page.title() == "Hidden causes in <b>größe.csv"
    for part in ("#findings", "#data", "#dag"):
        assert_literal(page.locator(part))
    assert page.evaluate("document.documentElement.scrollWidth") <= 700  # it fits a printed page
    assert (requests, errors) == ([path.as_uri() for path in paths], [])
    context.close()
