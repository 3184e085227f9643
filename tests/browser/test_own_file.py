"""From a messy file to stated knowledge, in a real browser."""

from pathlib import Path

from playwright.sync_api import expect

from tests.data.samples import survey
from tests.driving import HOSTILE_NAMES


def test_a_messy_file_is_reviewed_and_bad_input_loses_no_work(tab, tmp_path):
    frame = survey(300).rename(columns={"town": HOSTILE_NAMES[0], "grade": HOSTILE_NAMES[2]})
    text = "Our survey\n\n" + frame.to_csv(sep=";", decimal=",")
    (path := tmp_path / "messy.csv").write_bytes(text.encode("cp1252"))
    tab.visit().upload(path)
    expect(tab.main.get_by_text("What comes first?")).to_be_visible()

    tab.open("data")
    for name in frame:
        expect(tab.main.locator("strong").get_by_text(name, exact=True)).to_be_visible()
    tab.main.locator(".st-key-open-weight button").click()
    tab.main.get_by_text("Cut it into bands").click()
    tab.main.get_by_role("textbox", name="Cut points").fill("60, 80")
    tab.page.keyboard.press("Enter")
    expect(tab.main.get_by_text('"60 to <80"')).to_be_visible()

    tab.open("knowledge")
    for content, shown in ("1 sex\n2 weight", "Tier 3"), ("1 wieght", 'Did you mean "weight"'):
        (known := tmp_path / f"{len(content)}.txt").write_text(f"addtemporal\n{content}\n")
        tab.main.locator("input[type=file]").set_input_files(known)
        expect(tab.main.get_by_text(shown)).to_be_visible()

    (picture := tmp_path / "picture.csv").write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(99))
    tab.open("home").main.locator("input[type=file]").set_input_files(picture)
    expect(tab.main.get_by_text("is a picture")).to_be_visible()

    expect(tab.open("data").main.get_by_text('"60 to <80"')).to_be_visible()
    with tab.open("knowledge").page.expect_download() as download:
        tab.main.get_by_role("button", name="Save to a file").click()
    assert "1 sex\n2 weight\n" in Path(download.value.path()).read_text()
