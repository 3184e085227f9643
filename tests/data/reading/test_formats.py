import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest

from causal_core.data.options import Choices, ReadOptions
from causal_core.data.preparation.prepare import read_dataset
from causal_core.data.reading.frames import from_frame
from causal_core.data.reading.read import read_bytes, read_table
from causal_core.records import limits
from causal_core.records.errors import InputError, LimitError
from tests.data.samples import codes, prepare, survey

FRAME = survey()
WRITERS = {
    "xlsx": lambda path: FRAME.to_excel(path, index=False),
    "ods": lambda path: FRAME.to_excel(path, index=False, engine="odf"),
    "sav": lambda path: pyreadstat.write_sav(FRAME, path),
    "dta": lambda path: FRAME.to_stata(path, write_index=False),
    "parquet": lambda path: FRAME.sample(frac=1, random_state=0).to_parquet(path),
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_each_format_gives_the_same_dataset_and_survives_being_cut_short(suffix, tmp_path):
    WRITERS[suffix](path := tmp_path / f"survey.{suffix}")
    content = path.read_bytes()
    misnamed = prepare(read_bytes("survey.csv", content))
    assert misnamed.fingerprint == prepare(FRAME).fingerprint
    assert "extension" in codes(misnamed)
    with pytest.raises(InputError, match="cut short"):
        read_bytes(path.name, content[: len(content) // 2])


def test_the_sheet_with_the_cases_is_found_and_another_can_be_chosen(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as book:
        pd.DataFrame({"name": list("abc"), "means": list("xyz")}).to_excel(book, sheet_name="Key")
        FRAME.to_excel(book, sheet_name="Cases", startrow=3, startcol=2)
    table = read_table(path)
    assert (table.reading.sheet, table.sheets) == ("Cases", ("Key", "Cases"))
    assert [question.option for question in table.questions] == ["sheet"]
    assert prepare(table).fingerprint == prepare(FRAME).fingerprint
    assert read_table(path, ReadOptions(sheet="Key")).names == ("name", "means")
    with pytest.raises(InputError, match='Did you mean "Cases"'):
        read_table(path, ReadOptions(sheet="case"))


def test_spss_labels_give_the_levels_and_user_missing_codes_are_gaps(tmp_path):
    pain = np.tile([3, 1, 2, 1, 3, 2, 1, 3, 2, 9], 15)
    pyreadstat.write_sav(
        FRAME.assign(pain=pain, weight=FRAME["weight"].where(pain != 9, 997)),
        path := tmp_path / "trial.sav",
        variable_value_labels={"pain": {1: "slight", 2: "bad", 3: "awful", 9: "refused"}},
        missing_ranges={"pain": [9], "weight": [{"lo": 990, "hi": 999}]},
        variable_measure={"pain": "ordinal"},
    )
    dataset = read_dataset(path).under("tables")
    assert (dataset.column("pain").levels, dataset.rows) == (("slight", "bad", "awful"), 135)
    assert dataset.column("pain").ordered
    kept = read_dataset(path, choices=Choices(gaps="level").with_column("pain", gap_values=()))
    assert kept.column("pain").levels[-1] == "refused"
    assert kept.column("weight").gap_level


def test_stata_labels_and_extended_missing_values(tmp_path):
    pyreadstat.write_dta(
        FRAME.assign(arm=pd.Series([2, 1, 1, 2, 2, 1, 2, 1, 1, "a"] * 15, dtype=object)),
        path := tmp_path / "trial.dta",
        variable_value_labels={"arm": {1: "placebo", 2: "drug", "a": "lost"}},
        missing_user_values={"arm": ["a"]},
    )
    dataset = read_dataset(path).under("tables")
    assert (dataset.column("arm").levels, dataset.rows) == (("placebo", "drug"), 135)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2_000_000)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as book:
        book.writestr("xl/workbook.xml", b" " * 3_000_000)
    with pytest.raises(LimitError, match="unpacks to 3 MB"):
        read_bytes("book.xlsx", packed.getvalue())


def test_a_cell_in_the_far_corner_of_a_sheet_is_refused_and_ends_nothing():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(packed := io.BytesIO())
    with pytest.raises(LimitError, match="limit"):
        read_bytes("book.xlsx", packed.getvalue())


def test_a_frame_may_hold_any_type():
    frame = FRAME.assign(
        sex=FRAME["sex"].astype("category"),
        town=FRAME["town"].astype(object),
        grade=FRAME["grade"].astype("Int8"),
        seen=pd.date_range("2024-01-01", periods=150, tz="UTC"),
        lists=[[i] for i in range(150)],
        nothing=None,
    )
    assert prepare(frame).fingerprint == prepare(FRAME).fingerprint
    assert prepare(FRAME.assign(ill=[True, False, False] * 50)).column("ill").levels == (
        "False",
        "True",
    )


def test_true_and_1_stay_apart_in_a_sheet_and_in_a_frame(tmp_path):
    frame = pd.DataFrame({"age": range(30, 70), "ill": [1, True, False, 0] * 10})
    frame.to_excel(path := tmp_path / "t.xlsx", index=False)
    for table in (read_table(path), from_frame(frame)):
        assert table.column("ill").cells(slice(4)) == ["1", "True", "False", "0"]


def test_a_path_in_place_of_a_frame_is_explained():
    with pytest.raises(InputError, match="read_dataset"):
        prepare("survey.csv")
