import csv
import io
import json
import re
from html.parser import HTMLParser

import pytest

from causal_core.discovery import discover
from causal_core.formats.export import FORMATS, export
from causal_core.formats.report.methods import methods_paragraph
from causal_core.formats.spreadsheet import safe_cell
from causal_core.formats.study import Study
from causal_core.records.errors import InputError
from causal_core.records.knowledge import Knowledge
from causal_core.records.settings import Settings
from tests.driving import HOSTILE_NAMES
from tests.studies import full_study, hostile_study, story_frame, story_study, study_of


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.addresses, self._pieces = set(), [], []
        self.feed(html)
        self.text = " ".join("".join(self._pieces).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name.endswith(("src", "href"))]

    def handle_data(self, data):
        self._pieces.append(data)


def test_the_report_holds_every_part_and_asks_for_nothing_outside():
    html = export(story_study(), "html").text
    page = Page(html)
    for part in (
        *("Hidden causes in table.csv", "drive both “A” and “B”", "Not split by A", "Ruled out"),
        *("What else could produce", "What to measure next", "Does the link vanish?", "Caveats"),
        *("what was done to it", "per-stratum", "proven best", "Gonzales, C.", "confounders find"),
    ):
        assert part in page.text
    assert html.count("<svg") == 3
    assert all(f'id="{address.removeprefix("#")}"' in html for address in page.addresses)
    assert not {"script", "link", "img", "iframe"} & page.tags
    assert "url(" not in html


def test_groups_possible_pairs_and_power_reach_report_text_and_json():
    study = full_study()
    report = Page(export(study, "html").text).text
    for part in ("Hidden populations may lie behind", "Class 2", "falls short", "6 were found"):
        assert part in report
    assert "6 were found" in " ".join(export(study, "text").text.split())
    assert json.loads(export(study, "json").text)["power"]["planted"] == 24
    assert "power" not in json.loads(export(study.result, "json").text)
    assert "Could we have seen" not in export(study.result, "html").text


def test_none_found_is_explained_with_what_was_done_and_known():
    frame = story_frame(1_500)[["B", "E", "F"]].assign(age=lambda f: f.index % 61 + 0.5)
    frame.loc[:9, "F"] = None
    study = study_of(
        frame, Settings(model="tables", knowledge=Knowledge(tiers=(("age",), ("B", "E"))))
    )
    text = Page(export(study, "html").text).text
    assert "cannot be seen in any data" in text and "addtemporal 1 age" in text
    assert {"missing", "binned"} <= {notice.code for notice in study.result.warnings}
    assert all(" ".join(notice.message.split()) in text for notice in study.result.warnings)


def test_the_methods_paragraph_follows_the_settings():
    frame = story_frame(2_000)
    paper = methods_paragraph(Study(discover(frame, Settings.as_published(alpha=0.01, h=3))))
    assert all(part in paper for part in ("α = 0.01", "up to 3", "Types 1 and 3", "exact search"))
    assert "Going beyond" not in paper
    climbed = methods_paragraph(Study(discover(frame, Settings(search="hill-climb"))))
    assert all(part in climbed for part in ("hill climbing", "not proven", "Going beyond"))


def test_a_result_draws_itself_in_a_notebook():
    formatter = pytest.importorskip("IPython.core.formatters").DisplayFormatter()
    shown, _ = formatter.format(hostile_study().result)
    page = Page(shown["text/html"])
    assert shown["image/svg+xml"].startswith("<svg")
    assert "svg" in page.tags and not {"b", "i", "script"} & page.tags
    assert all(name in page.text for name in HOSTILE_NAMES)


def test_the_csv_holds_every_test_and_no_formula():
    study = hostile_study()
    written = export(study, "csv")
    rows = list(csv.DictReader(io.StringIO(written.text)))
    in_json = re.findall(r'"statistic": ([\d.e+-]+),', export(study, "json").text)
    assert {float(row["statistic"]) for row in rows} >= set(map(float, in_json)) != set()
    assert not [cell for row in rows for cell in row.values() if cell.startswith(("=", "+", "@"))]
    assert {"'=1+1", "größe & 年"} <= {row[end] for row in rows for end in "xy"}
    assert written.content.startswith(b"\xef\xbb\xbf")  # or Excel would garble größe
    assert written.notices[0].columns == ("=1+1",)


@pytest.mark.parametrize("text", ["=1+1", "+a", "-2+3", "@SUM(1)", " =1", "\t1", "＝1"])
def test_a_formula_is_escaped(text):
    assert safe_cell(text) == f"'{text}"


@pytest.mark.parametrize("text", ["-1", "+2.5", "a=b", "größe", ""])
def test_other_cells_are_left_alone(text):
    assert safe_cell(text) == text


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_takes_a_graph_with_no_edge(name):
    result = discover(story_frame(300)[["C", "alone"]])
    assert not result.dag.edges
    written = export(result, name)
    assert written.content
    if name not in ("csv", "python", "shell") and FORMATS[name].is_text:
        assert "alone" in written.text


def test_an_unknown_format_gets_the_nearest():
    with pytest.raises(InputError, match='Did you mean "dagitty"'):
        export(full_study(), "daggity")
