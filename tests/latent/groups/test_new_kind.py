"""The recipe "a kind of hidden cause", followed for a toy kind: a shift half-way down the file."""

import json

import numpy as np
import pandas as pd
import pytest

from causal_core import (
    InputError,
    NamedCause,
    Study,
    class_table,
    discover,
    export,
    open_analysis,
    save_analysis,
)
from causal_core.drawing.result import draw_final, group_key
from causal_core.explain.findings.kinds import KindWording
from causal_core.latent.groups.cause import Cause, readings_of
from causal_core.latent.groups.kind import CauseKind
from causal_core.records.catalogue import KINDS, KindEntry
from causal_core.records.group import Reading

WORDING = KindWording("a hidden batch", "A batch is a run of rows that were measured together.")


def halves(dataset):
    return (dataset.source.positions >= dataset.rows // 2).astype(np.int64)


class Batch(Cause):
    kind = "batch"
    reliability = 1.0

    @property
    def classes(self):
        return halves(self.scorer.dataset)


class Batches(CauseKind):
    title = "Batches"
    wording = f"{__name__}:WORDING"

    def find(self):
        dataset = self.scorer.dataset
        shifts = [np.corrcoef(dataset.values(n), halves(dataset))[0, 1] for n in dataset.names]
        gains = -dataset.rows / 2 * np.log1p(-np.square(shifts)) - self.scorer.penalty
        members = [node for node in self.eligible if gains[node] > 0]
        if len(members) >= 3:
            gain = gains[members].sum()
            yield Batch(self.scorer, members, (), readings_of({"batch": 0}, gain, gain))


@pytest.fixture
def result(monkeypatch):
    monkeypatch.setitem(KINDS, "batch", KindEntry(f"{__name__}:Batches"))
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 5)), columns=[*"abcde"])
    frame.loc[200:, [*"abc"]] += 0.8  # too little for a mixture or a trait to be supported
    return discover(frame)


def test_a_new_kind_is_found_and_counted(result):
    (group,) = result.all_groups
    assert (group.kind, group.columns, group.grade) == ("batch", tuple("abc"), "supported")
    assert len(group.tests) == 3
    assert result.explained_links and set(result.explained_links) <= set(result.links)
    assert class_table(result)["class_1"].tolist() == [1] * 200 + [2] * 200


def test_a_new_kind_is_worded_and_drawn(result):
    for name in ("text", "html"):
        text = " ".join(export(result, name).text.split())
        assert "Read as a hidden batch" in text and WORDING.claim in text
    (group,) = json.loads(export(result, "json").text)["groups"]
    assert (group["kind"], group["readings"][0]["name"]) == ("batch", "batch")
    arrows = [link for link in draw_final(result).links if link.key == group_key(result.groups[0])]
    assert [link.edge for link in arrows] == [("Hidden cause 1", name) for name in "abc"]


def test_a_new_kind_is_saved_and_opens_only_where_it_is_known(result, tmp_path, monkeypatch):
    path = tmp_path / "batch.confounders"
    save_analysis(Study(result), path)
    assert export(open_analysis(path), "text") == export(result, "text")
    monkeypatch.delitem(KINDS, "batch")
    with pytest.raises(InputError):
        open_analysis(path)


def test_a_kind_with_no_flag_cannot_be_named(result):
    with pytest.raises(InputError, match="kind of hidden cause"):
        NamedCause("Plate", tuple("abc"), "batch")


def test_a_reading_of_an_unknown_kind_is_refused():
    with pytest.raises(InputError, match="kind of hidden cause"):
        Reading("batch", 0.0)
