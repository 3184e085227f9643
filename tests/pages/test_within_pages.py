"""The answer's pages on a panel and on a series, whose keys are found unasked."""

import pytest

from tests.driving import App
from tests.explain.test_within import hares_and_lynxes, states


@pytest.mark.parametrize(
    ("table", "told"),
    [(states, "Something about each state"), (hares_and_lynxes, "follow their own past")],
)
def test_every_page_of_the_answer_draws(table, told):
    app = App().load(table()).find()
    assert told in app.text
    for page in ("dag", "triangles", "why", "knowledge", "export", "confounders"):
        app.open(page)
    assert told in app.text
    if table is states:
        fates = {row["Link"]: row["Fate"] for row in app.tables[0]}
        assert fates == {"deaths and tax": "gone", "crops and rain": "holds"}
