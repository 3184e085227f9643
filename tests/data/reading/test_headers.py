"""Headers of two rows, titles, and what stands below or between the cases."""

import io
from itertools import permutations

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from causal_core import Choices, Knowledge, Settings, discover
from causal_core.data.reading.read import read_bytes
from causal_core.records.errors import InputError
from tests.data.samples import codes, dataset_of, prepare, survey

FRAME = survey()
CLEAN = FRAME.to_csv(index=False)
RANDOM = np.random.default_rng(0)


def sheet(rows, merged):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(packed := io.BytesIO())
    return read_bytes("t.xlsx", packed.getvalue())


def test_a_survey_tools_grid_gives_joined_names():
    rows = ["ID,Cook?,Drink?,,Rank,", ",Response,Tea,Juice,Tea,Juice"]
    for i in range(200):
        ticks = [drink * RANDOM.integers(2) for drink in ("Tea", "Juice")]
        rows.append(
            ",".join(
                [str(i), RANDOM.choice(["Yes", "No"]), *ticks, *map(str, RANDOM.integers(1, 4, 2))]
            )
        )
    table = read_bytes("t.csv", "\n".join(rows).encode())
    assert table.names[1:] == ("Cook?", "Drink?: Tea", "Drink?: Juice", "Rank: Tea", "Rank: Juice")
    assert table.row_count == 200


@pytest.mark.parametrize("cases", [20, 300])
@pytest.mark.parametrize("repeats_question", [False, True])
@pytest.mark.parametrize("answers", ["Bus Bike Foot", "18-29 30-44 45-60", "1 2 3", "None One Two"])
def test_a_survey_with_a_column_for_each_answer(answers, repeats_question, cases):
    random, options = np.random.default_rng(3), answers.split()
    rows = [["Key", "Which?", *["Which?" * repeats_question] * 2, "Agreed?", ""]]
    rows.append(["", *options, "Yes", "No"])
    for case in range(cases):
        chosen = random.choice(options)
        rows.append([f"{case}", *(own * (own == chosen) for own in options), "Yes", ""])
    table = read_bytes("t.csv", "\n".join(map(",".join, rows)).encode())
    assert table.names[:5] == ("Key", *(f"Which?: {own}" for own in options), "Agreed?: Yes")
    assert table.row_count == cases


def test_a_first_case_that_ticks_every_box_is_no_header():
    ticks = np.where(np.random.default_rng(3).random((80, 2)) < 0.5, ["Tea", "Juice"], "")
    rows = ["Age,Drink?,", "31,Tea,Juice", *(f"{20 + i},{a},{b}" for i, (a, b) in enumerate(ticks))]
    assert read_bytes("t.csv", "\n".join(rows).encode()).row_count == 81


def test_merged_cells_and_the_names_that_a_header_gave_alone():
    cases = [
        [f"Ward {i // 5 % 3}" if i % 5 == 0 else None, *RANDOM.normal(100, 9, 2).round()]
        for i in range(100)
    ]
    table = sheet(
        [["Unit", "Blood pressure", None], [None, "Systolic", "Diastolic"], *cases],
        ["A1:A2", "B1:C1", *(f"A{i}:A{i + 4}" for i in range(3, 103, 5))],
    )
    assert table.names == ("Unit", "Blood pressure: Systolic", "Blood pressure: Diastolic")
    assert table.column("Unit").cells(slice(None)) == [f"Ward {i // 5 % 3}" for i in range(100)]
    dataset = prepare(table, Choices().with_column("Diastolic", cuts=(100,)))
    assert dataset.column(table.names[2]).cuts == (100,)
    known = Knowledge(required=(("Blood pressure", "Diastolic"),))
    assert table.names[1:] in discover(dataset, Settings(knowledge=known)).dag.edges


def test_groups_tell_repeated_names_apart():
    body = pd.DataFrame(RANDOM.normal(size=(60, 4))).to_csv(index=False, header=False)
    table = read_bytes("t.csv", f"Before,,After,\nPain,Mood,Pain,Mood\n{body}".encode())
    assert table.names == ("Before: Pain", "Before: Mood", "After: Pain", "After: Mood")


def test_two_titles_above_years():
    lines = [
        '"Source","Made up",',
        "",
        '"Updated","2024-05-01",',
        "",
        "Land,Code,Kind,2001,2002,2003,2004,",
    ]
    lines += [
        f"Land {i},L{i},Rain,{','.join(map(str, RANDOM.random(4).round(3)))}," for i in range(80)
    ]
    table = read_bytes("t.csv", "\r\n".join(lines).encode())
    assert (table.names[:4], table.row_count) == (("Land", "Code", "Kind", "2001"), 80)


@pytest.mark.parametrize(
    "below",
    [
        "Mean,,70.1,2.5\nSD,,12.2,1.1\nN,,150,150\n\nNotes:,,,\n* self-reported,,,\n",
        f",,{FRAME.weight.mean():.2f},{FRAME.grade.mean():.2f}\n",
        f"Keskiarvo,,{FRAME.weight.mean():.3f},{FRAME.grade.mean():.3f}\n",
        "Mean,,70.1,2.5\nStandardabw.,,12.2,1.1\np-value,,0.2,0.04\n",
        ",Weights were taken in the morning,,\n",
    ],
)
def test_means_and_notes_below_a_table_are_passed_over(below):
    dataset = dataset_of(CLEAN + below)
    assert dataset.fingerprint == prepare(FRAME).fingerprint and "layout" in codes(dataset)


NOTES = [
    [["Origin:", "town records"], ["Typed by", "a clerk", "last spring"], [None, "draft"]],
    [["Mind"], [None, "the scales"], [None, None, "were", "old"]],
    [["Herkunft", "eigene Messung"], ["Stand", None, 2024, "vorläufig"]],
    [["n =", None, None, 3]],
    [["Confidential"]],
    [[], ["female", "as stated at entry"], ["Updated", None, 2024]],
    [[f"Remark {letter}", None, "see the protocol"] for letter in "abcdefghijklmn"],
]


@pytest.mark.parametrize("cases", [20, 150])
@pytest.mark.parametrize("saved_as", ["sheet", "padded text", "typed text"])
@pytest.mark.parametrize("notes", NOTES)
def test_notes_in_several_cells_are_passed_over(notes, saved_as, cases):
    rows = [list(FRAME), *FRAME.head(cases).to_numpy().tolist(), *notes]
    if saved_as == "sheet":
        table = sheet(rows, [])
    else:
        rows = [[*row, *[None] * (4 - len(row)) * (saved_as == "padded text")] for row in rows]
        lines = (",".join(str(cell or "") for cell in row) for row in rows)
        table = read_bytes("t.csv", "\n".join(lines).encode())
    assert table.column("town").cells(slice(None)) == FRAME.town[:cases].tolist()
    assert "below the table" in table.notices[0].message


@pytest.mark.parametrize(
    "last",
    [
        "female,,refused,",
        "other,San Marino,71.5,2",
        "other,San Marino,NA,NA",
        ",,7150,",
        "\nmale,Genève,80,1\nother,Bern,61,3",
    ],
)
def test_an_unusual_last_case_is_no_note(last):
    table = read_bytes("t.csv", f"{CLEAN}{last}\n".encode())
    assert table.row_count == 150 + len(last.strip().splitlines())


def test_cases_with_few_answers_stay_when_notes_follow_them():
    named = FRAME.assign(town=["".join(own) for own in permutations("abcdef")][:150])
    below = "other,Bern,,\nother,Basel,,\nother,Chur,,\nOrigin:,town records,,\n"
    assert read_bytes("t.csv", (named.to_csv(index=False) + below).encode()).row_count == 153


def test_a_case_with_only_its_id_and_a_remark_stays():
    text = FRAME.rename(index="P{:03}".format).to_csv(index_label="id") + "P150,,,withdrew,\n"
    assert read_bytes("t.csv", text.encode()).row_count == 151


@pytest.mark.parametrize("last", ["male,Genève", "male,Genève,80,1,2"])
def test_a_ragged_case_above_notes_is_still_refused(last):
    with pytest.raises(InputError, match="ragged: line 152"):
        read_bytes("t.csv", f"{CLEAN}{last}\nOrigin:,town records\n".encode())


def test_a_last_case_called_max_stays():
    frame = FRAME.assign(town=[*(f"Name{i}" for i in range(149)), "Max"])[["town", "sex", "grade"]]
    assert read_bytes("t.csv", frame.to_csv(index=False).encode()).row_count == 150


def test_a_repeated_name_is_numbered():
    table = read_bytes("t.csv", CLEAN.replace("weight,grade", "sex,sex (2)").encode())
    assert table.names == ("sex", "town", "sex (3)", "sex (2)")
    assert table.notices[0].columns == ("sex (3)",)


def test_large_whole_numbers_stay_apart_beside_nulls():
    batch = pa.array([2**53, 2**53 + 1, None] * 50, pa.int64())
    pq.write_table(pa.Table.from_pandas(FRAME).append_column("batch", batch), file := io.BytesIO())
    dataset = prepare(read_bytes("t.parquet", file.getvalue()), Choices(gaps="drop"))
    assert dataset.column("batch").levels == (str(2**53), str(2**53 + 1))


def test_a_measurement_may_be_called_code():
    assert prepare(FRAME.assign(code=RANDOM.normal(70, 15, 150).round())).column("code").cuts
    assert prepare(FRAME.assign(code=RANDOM.permutation(150) + 1)).unused_names == ("code",)
