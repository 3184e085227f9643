import pytest

from causal_core.data.options import Choices
from causal_core.drawing.result import group_key
from causal_core.formats.saved.archive import pack
from causal_core.formats.study import Study
from causal_core.records.knowledge import Knowledge
from causal_core.records.settings import Settings
from tests.studies import full_study, story_frame, study_of


def select(app, label, value):
    next(box for box in app.at.selectbox if box.label == label).select(value)
    return app.run()


def markup(app):
    return "".join(element.proto.body for element in app.at.main.get("html"))


def reopen(app, content, name="work.confounders"):
    app.at.file_uploader[0].upload(name, content)
    return app.run()


@pytest.fixture
def why(app):
    return app.load(story_frame()).find().open("why")


@pytest.mark.parametrize("page", ["why", "export"])
def test_without_a_result_the_page_offers_one(app, page):
    assert "no result yet" in app.open(page).text
    assert "no result yet" not in app.click("Find confounders").run().text


def test_a_finding_has_its_sentences_pictures_rivals_and_next_steps(why):
    for part in ("drive both “A” and “B”", "What else could produce", "What to measure next"):
        assert part in why.text
    for part in ("Why “A” does not", "Why “B” does not", "Ruled out", "Supported"):
        assert part in markup(why)


def test_why_not_answers_for_any_two(why):
    select(select(why, "One variable", "F"), "Another variable", "B")
    assert "no clear link once “E” is held fixed" in why.text
    assert "two different variables" in select(why, "One variable", "B").text


def test_the_bench_shows_a_link_coming_back(why):
    select(select(why, "X", "C"), "Y", "B")
    assert "“C” and “B” show no clear link with no other column held fixed" in why.at.tabs[2].info[
        0
    ].value.replace("\\", "")
    why.at.multiselect[0].select("A")
    assert "“C” and “B” are related among cases with the same “A”" in why.run().text
    groups, counted = (element.value for element in why.at.tabs[2].dataframe[:2])
    assert groups["Cases"].sum() == 20_000
    assert counted.to_numpy().sum() == groups["Cases"].max()
    assert "“A” and “B” are related with no other column held fixed" in select(why, "X", "A").text


def test_the_sweep_runs_on_request(app):
    app.load(story_frame()).workspace.settings = Settings(method="triangles")
    app.find().open("why").click("Try other values of α and h")
    assert "of the 20 settings tried" in app.text
    assert len(app.at.get("vega_lite_chart")) == 1


def test_none_found_is_explained_and_another_table_resets_the_choices(why):
    select(why, "X", "alone").load(story_frame(500)[["E", "F"]]).find().open("why")
    assert "cannot be seen in any data" in why.text
    assert "direction is unknown" in why.text


def test_a_saved_analysis_comes_back_whole_and_is_not_out_of_date(app):
    settings = Settings(alpha=0.02, knowledge=Knowledge((("C", "D"), ("A", "B"))))
    study = study_of(story_frame(), settings, choices=Choices().with_column("F", use=False))
    space = reopen(app.open("export"), pack(study)).workspace
    assert (space.settings, space.data.choices) == (settings, study.origin.choices)
    assert (space.data.content, space.changes, space.jobs) == (study.origin.content, [], {})
    assert space.result.to_dict() == study.result.to_dict()
    assert "--leave-out F" in app.at.code[0].value
    assert "knowledge.txt" in app.text


def test_a_study_from_memory_opens_from_the_first_page_with_its_group_and_power(app):
    reopen(app, pack(full_study()))
    assert "one hidden cause may lie behind" in app.text
    assert "out of date" not in app.text
    assert "--power" in app.open("export").at.code[0].value
    assert "is not in this graph" in app.text
    key = group_key(full_study().result.groups[0])
    assert "Read as hidden populations" in select(app.open("why"), "Findings (3)", key).text


def test_a_damaged_file_costs_nothing(app):
    result = app.find().workspace.result
    reopen(app.open("export"), pack(Study(result))[:-30])
    assert "damaged or cut short" in app.text
    assert app.workspace.result is result


def test_a_stale_result_is_exported_with_the_settings_that_found_it(app):
    app.find().workspace.settings = Settings(alpha=0.2)
    assert "out of date" in app.open("export").text
    assert "--alpha 0.05" in app.at.code[0].value
