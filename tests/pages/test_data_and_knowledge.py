import io

import pandas as pd
import pytest

from causal_core.data.options import Choices
from causal_core.records.knowledge import Knowledge
from tests.data.samples import survey
from tests.driving import HOSTILE_NAMES

FRAME = survey(300).assign(id=range(300))
FRAME.loc[:9, "town"] = None


def labelled(widgets, start):
    return next(widget for widget in widgets if widget.label.startswith(start))


def edit(app, name):
    app.at.button(f"open-{name}").click()
    return app.run()


@pytest.fixture
def data(app):
    app.load(FRAME).at.selectbox(key="setting-model").set_value("tables")
    return app.run().open("data")


@pytest.fixture
def knowledge(app):
    return app.load(FRAME).open("knowledge")


def test_the_review_says_what_will_be_done(data):
    assert "290 of 300 rows and 4 of 5 columns will be analysed" in data.text
    assert "looks like an ID" in data.text
    assert "10 gaps (3%): those rows are dropped" in data.text


def test_gaps_and_columns_can_be_changed(data):
    labelled(data.at.radio, "What should be done").set_value("level")
    labelled(data.run().at.checkbox, "**sex").uncheck()
    dataset = data.run().workspace.data.dataset
    assert (dataset.rows, dataset.names) == (300, ("grade", "town", "weight"))


def test_cut_points_can_be_edited_and_a_bad_edit_loses_nothing(data):
    labelled(edit(data, "weight").at.text_input, "Cut points").set_value("60, 80")
    levels = data.run().workspace.data.dataset.column("weight").levels
    assert levels == ("<60", "60 to <80", "≥80")
    labelled(data.at.text_input, "Cut points").set_value("sixty")
    assert "is not a number" in data.run().text
    assert labelled(data.at.text_input, "Cut points").value == "60; 80"
    assert data.click("Back to the defaults").workspace.data.choices == Choices()


def test_levels_can_be_ordered_and_marked_as_gaps(data):
    labelled(edit(data, "town").at.multiselect, "Order").set_value(["Zürich", "New York"])
    assert data.run().workspace.data.dataset.column("town").levels[0] == "Zürich"
    labelled(data.at.multiselect, "Values that mean a gap").set_value(["Genève"])
    assert "Genève" not in data.run().workspace.data.dataset.column("town").levels


def test_every_kind_of_column_opens_and_its_name_stays_text(app):
    odd = dict(
        zip(
            HOSTILE_NAMES,
            (None, "same", "2024-01-31", list(map("P{}".format, range(300)))),
            strict=True,
        )
    )
    app.load(FRAME.assign(**odd, column=FRAME["sex"].array[::-1])).open("data")
    for name in app.workspace.data.table.names:
        edit(app, name)
    app.at.checkbox(f"column:{HOSTILE_NAMES[1]!r}-use").check()
    assert '"=1+1" cannot be analysed' in app.run().text
    assert app.workspace.data.choices == Choices()


def test_another_sheet_and_back_keeps_the_work(app):
    with pd.ExcelWriter(book := io.BytesIO()) as writer:
        FRAME.to_excel(writer, sheet_name="One", index=False)
        survey().add_prefix("other ").to_excel(writer, sheet_name="Two", index=False)
    choices, known = Choices().with_column("weight", bins=4), Knowledge((("sex",), ("town",)))
    app.upload("book.xlsx", book.getvalue()).workspace.set_choices(choices)
    app.workspace.set_knowledge(known)
    labelled(app.open("data").at.selectbox, "Sheet").set_value("Two")
    assert "other sex" in app.run().workspace.data.dataset.names
    labelled(app.at.selectbox, "Sheet").set_value("One")
    assert (app.run().workspace.data.choices, app.workspace.settings.knowledge) == (choices, known)


def test_a_reading_that_fails_changes_nothing(data):
    before = data.workspace.data
    labelled(data.at.selectbox, "Separator").set_value("semicolon")
    assert "only one column" in data.run().text
    assert data.workspace.data is before


def test_an_upload_is_asked_what_comes_first(app):
    labelled(app.load(FRAME).at.multiselect, "Before").set_value(["sex"])
    assert app.run().workspace.settings.knowledge.tiers == (("sex",), ("grade", "town", "weight"))


def test_tiers_and_arrows_and_a_contradiction(knowledge):
    labelled(knowledge.at.multiselect, "Tier 1").set_value(["sex", "town"])
    labelled(knowledge.run().at.checkbox, "None causes another").check()
    knowledge.run().click("Put all the others in the next tier")
    knowledge.at.selectbox("cause").set_value("weight")
    knowledge.at.selectbox("effect").set_value("sex")
    assert (
        "weight → sex is required, but it is against the tiers" in knowledge.click("Require").text
    )
    knowledge.at.selectbox("effect").set_value("grade")
    assert knowledge.click("Require").workspace.settings.knowledge == Knowledge(
        (("sex", "town"), ("grade", "weight")), required=(("weight", "grade"),), starred=(0,)
    )
    assert "the data would not link them" in knowledge.click("Find confounders").text
    assert knowledge.click("Remove").workspace.settings.knowledge.required == ()


def test_cuts_for_adults_do_not_block_a_sheet_of_children(app):
    with pd.ExcelWriter(book := io.BytesIO()) as writer:
        FRAME.to_excel(writer, sheet_name="Adults", index=False)
        FRAME.assign(weight=FRAME["weight"] / 4).to_excel(
            writer, sheet_name="Children", index=False
        )
    app.upload("book.xlsx", book.getvalue())
    app.workspace.set_choices(Choices().with_column("weight", cuts=(60, 80)))
    labelled(app.open("data").at.selectbox, "Sheet").set_value("Children")
    assert not app.run().at.error and app.workspace.data.choices == Choices()
    labelled(app.at.main.button, "Use the choices").click()
    assert "No longer applies: The cut points" in app.run().text
    assert labelled(app.at.selectbox, "Sheet") and app.workspace.data.dataset is not None


def test_an_empty_band_is_warned_of(data):
    labelled(edit(data, "weight").at.text_input, "Cut points").set_value("70,5; 900")
    assert 'Some bands hold no rows: "weight" has none in "≥900"' in data.run().text
    assert data.workspace.data.choices.column("weight").cuts == (70.5, 900)
