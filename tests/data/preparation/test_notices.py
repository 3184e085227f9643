"""Notices on a table hold facts, which other rooms use without reading their sentences."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from causal_core import Choices, prepare
from causal_core.data.remedies import remedy
from causal_core.records.notice import Notice
from tests.data.samples import survey


def gappy_survey():
    frame = survey(400)
    frame.loc[:19, "weight"] = np.nan
    frame.loc[300:, "town"] = None
    return frame


def as_saved(dataset):
    worded = (Notice.worded(n.code, n.message, n.columns) for n in dataset.notices)
    return replace(dataset, notices=tuple(worded))


@pytest.mark.parametrize("reopened", [lambda dataset: dataset, as_saved])
def test_only_the_gaps_that_dropped_rows_are_a_loss(reopened):
    dataset = prepare(gappy_survey(), Choices(gaps="level").with_column("weight", gaps="drop"))
    assert [notice.code for notice in dataset.notices].count("missing") == 2
    assert [notice.columns for notice in reopened(dataset).loss_notices] == [("weight",)]


def test_a_total_that_is_left_out_stays_linked_to_its_parts():
    a, b = np.random.default_rng(0).normal(size=(2, 400))
    dataset = prepare(survey(400).assign(a=a, b=b, total=a + b))
    assert "total" in dataset.unused_names
    assert dataset.derived == as_saved(dataset).derived == (("a", "b", "total"),)


def test_notices_can_be_sent_to_another_process():
    notices = prepare(gappy_survey().assign(twice=lambda frame: 2 * frame.grade)).notices
    assert {"copy", "missing"} <= {notice.code for notice in notices}
    assert pickle.loads(pickle.dumps(notices)) == notices


def test_a_warning_shows_placeholders_and_an_error_the_tables_names():
    assert remedy("ask-limit") == "--detection-limit COLUMN=N, --gap-values COLUMN=TEXT"
    filled = remedy("ask-limit", column="{lead}", limit="0.5", text="ND")
    assert filled == '--detection-limit "{lead}=0.5", --gap-values "{lead}=ND"'
