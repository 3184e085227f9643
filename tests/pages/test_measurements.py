"""The pages under the additive model."""


def test_every_page_of_a_result_opens_and_the_model_can_be_changed(app):
    app.pick("checkups")
    assert "because 6 of the 11 columns are measurements" in app.find().text
    for page in ("dag", "triangles", "confounders", "why", "hidden", "effects", "check", "export"):
        assert "G²" not in app.open(page).text
    assert "used as they are" in app.open("data").text
    app.at.selectbox(key="setting-model").set_value("tables")
    assert "Cut into 3 bands" in app.run().text
    assert app.workspace.changes == ["model"]


def test_a_columns_kind_can_be_changed(app):
    app.pick("checkups")
    app.open("data").at.button(key="open-Work").click()
    next(r for r in app.run().at.radio if r.label == "Treat it as").set_value("ordinal")
    assert app.run().workspace.data.dataset.column("Work").kind == "ordinal"
