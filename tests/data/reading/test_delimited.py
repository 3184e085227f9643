import csv
import gzip

import pandas as pd
import pytest

from causal_core.data.options import ReadOptions
from causal_core.data.reading.read import read_bytes, read_table
from causal_core.records.errors import InputError, LimitError
from tests.data.samples import codes, dataset_of, prepare, survey

FRAME = survey()
CLEAN = FRAME.to_csv(index=False)
HEADER, *ROWS = CLEAN.splitlines()
BODY = "\n".join(ROWS) + "\n"
QUOTED = FRAME.to_csv(index=False, quoting=csv.QUOTE_ALL)
R_TABLE = FRAME.to_csv(sep=" ", quoting=csv.QUOTE_NONNUMERIC, index_label=False)

SAVED_AS = {
    "semicolons": FRAME.to_csv(index=False, sep=";"),
    "tabs": FRAME.to_csv(index=False, sep="\t"),
    "bars": FRAME.to_csv(index=False, sep="|"),
    "decimal comma": FRAME.to_csv(index=False, sep=";", decimal=","),
    "quoted decimal comma": FRAME.to_csv(index=False, decimal=","),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "byte order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows western": CLEAN.encode("cp1252"),
    "mac western": CLEAN.encode("mac_roman"),
    "dos western": CLEAN.encode("cp850"),
    "separate accents": CLEAN.replace("ü", "u\u0308"),
    "gzip": gzip.compress(CLEAN.encode()),
    "sep line": "sep=;\r\n" + FRAME.to_csv(index=False, sep=";"),
    "title": "Health survey\n\n" + CLEAN,
    "title with a comma": "Health survey, 2024\n\n" + CLEAN,
    "title with more commas than the table": "Sex, town, weight, grade, and more\n" + CLEAN,
    "title as wide as the table": "Health survey, wave two, Bern, 2024\n" + CLEAN,
    "title padded by a spreadsheet": "Health survey,,,\n,,,\n" + CLEAN,
    "details above": "Exported,2024-01-01\nRows,150\n\n" + CLEAN,
    "group names above": "Person,,Measured,\n" + CLEAN,
    "empty rows": f"\n{HEADER}\n\n,,,\n   \n{BODY},,,\n\n",
    "second header row": f"{HEADER}\nResponse,Response,Response,Response\n{BODY}",
    "units row": f"{HEADER}\n,,kg,points\n{BODY}",
    "header repeated": "\n".join([HEADER, *ROWS[:70], HEADER, *ROWS[70:]]),
    "totals": CLEAN + "Total,,10500,375\n",
    "footnote": CLEAN + "\nSource: our own survey, 2024\n",
    "pandas index": FRAME.to_csv(),
    "R write.csv": FRAME.to_csv(quoting=csv.QUOTE_NONNUMERIC),
    "R write.table": R_TABLE,
    "R write.table with tabs": FRAME.to_csv(sep="\t", index_label=False),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "trailing separator below the header": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "trailing separator in the header": f"{HEADER},\n{BODY}",
    "all quoted": QUOTED,
    "spaces": CLEAN.replace(",", " , "),
    "spaces before quotes": QUOTED.replace(",", ", "),
    "1 beside 1.0": CLEAN.replace(",1\n", ",1.0\n", 9),
    "letter case": CLEAN.replace("female", "Female", 5).replace("Genève", "GENÈVE", 3),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_clean_result(form):
    assert dataset_of(SAVED_AS[form]).fingerprint == prepare(FRAME).fingerprint


def test_the_cells_are_those_that_pandas_reads(tmp_path):
    frame = FRAME.assign(note=['said "no", twice\nand left', "", "a;b"] * 50)
    frame.to_csv(path := tmp_path / "notes.csv", index=False)
    expected = pd.read_csv(path, dtype=str, na_filter=False)
    assert read_table(path).head(150).values.tolist() == expected.values.tolist()


def test_a_file_of_many_blocks_is_joined_in_order():
    frame = survey(200_000)
    table = read_bytes("long.csv", frame.to_csv(index=False).encode())
    assert table.column("town").cells(slice(None)) == frame["town"].tolist()


@pytest.mark.parametrize("form", ["title", "totals", "footnote", "pandas index", "empty rows"])
def test_what_is_passed_over_is_announced(form):
    assert "layout" in codes(dataset_of(SAVED_AS[form]))


@pytest.mark.parametrize(
    ("encoding", "levels"),
    [
        ("cp1250", ["Łódź", "Gdańsk", "Poznań"]),
        ("cp1251", ["Москва", "Новосибирск", "Екатеринбург"]),
        ("cp932", ["男性", "女性", "その他"]),
    ],
)
def test_other_alphabets_are_read_and_the_guess_is_stated(encoding, levels):
    content = FRAME.assign(town=levels * 50).to_csv(index=False).encode(encoding)
    assert set(dataset_of(content).column("town").levels) == set(levels)
    assert [q.option for q in read_bytes("t.csv", content).questions] == ["encoding"]


def test_no_header_is_noticed_and_can_be_overruled():
    table = read_bytes("t.csv", BODY.encode())
    assert (table.row_count, table.names[0], table.questions[0].option) == (
        150,
        "column 1",
        "header_rows",
    )
    told = read_bytes("t.csv", BODY.encode(), ReadOptions(header_rows=1))
    assert (told.row_count, told.names, told.questions) == (149, tuple(ROWS[0].split(",")), ())


@pytest.mark.parametrize("names", ["0,1,2,3", "sex,2019,2020,2021", "male,b,c,d"])
def test_names_that_resemble_values_are_still_a_header(names):
    frame = FRAME.assign(town=FRAME["grade"] % 2)
    content = names + "\n" + frame.to_csv(index=False, header=False)
    assert read_bytes("t.csv", content.encode()).names == tuple(names.split(","))


def test_names_that_are_levels_in_capitals_are_still_a_header():
    assert read_bytes("t.csv", b"A,B\n" + b"a,b\nb,a\n" * 20).names == ("A", "B")


def test_a_number_that_reads_two_ways_is_a_question():
    content = "dose\tsex\n" + "".join(f"1,{n:03}\t{'fm'[n % 2]}\n" for n in range(30))
    (question,) = read_bytes("t.txt", content.encode()).questions
    assert question.option == "decimal"
    assert dataset_of(content).column("dose").levels[0] == "<1010"
    assert dataset_of(content, options=ReadOptions(decimal=",")).column("dose").levels[0] == "<1.01"


@pytest.mark.parametrize("mark", ".,")
def test_a_mark_for_thousands_is_told_by_the_hundreds_beside_it(mark):
    frame = FRAME.assign(weight=range(500, 15_500, 100))
    grouped = frame.assign(weight=[f"{n:,}".replace(",", mark) for n in frame["weight"]])
    dataset = dataset_of(grouped.to_csv(index=False, sep=";"))
    assert dataset.fingerprint == prepare(frame).fingerprint
    assert "ambiguous" in codes(dataset)


def test_two_separators_that_both_fit_are_a_question():
    content = b"a;b,c\n" + b"x;y,z\nu;v,w\n" * 10
    assert read_bytes("t.csv", content).questions[0].option == "separator"
    assert read_bytes("t.csv", content, ReadOptions(separator="comma")).names == ("a;b", "c")


def with_row(row):
    return "\n".join([HEADER, *ROWS[:3], row, *ROWS[3:]])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (" \n\n", "is empty"),
        (",,\n,,\n", "is empty"),
        (HEADER, "header but no rows"),
        ("sex\nmale\nfemale\n", "only one column"),
        ("town\nNew York\nSan Diego\nNew York\n", "only one column"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), "a picture"),
        (b"%PDF-1.7\n", "a PDF"),
        (bytes(range(256)) * 9, "binary"),
        ('[{"a": 1, "b": 2}]', "JSON"),
        (with_row("male,Genève,70"), "line 5 has 3 values"),
        (with_row("male"), "line 5 has 1 value,"),
        (with_row("male,New York, NY,70,1"), "line 5 has 5 values"),
        (CLEAN + "male,Gen", "line 152 has 2 values"),
        ("sex,town\n" + BODY, "line 1 has 2 values"),
        (with_row('male,Genève,70,"1'), "Line 5 .* quote"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_bad_input_names_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        dataset_of(content)


def test_forty_thousand_columns_are_refused():
    content = ",".join(f"c{i}" for i in range(40_000)) + "\n" + ("1," * 39_999 + "1\n") * 50
    with pytest.raises(LimitError, match=r"40,000 columns.*30,000"):
        dataset_of(content)


def test_too_many_rows_are_refused():
    with pytest.raises(LimitError, match="10,000,000 rows"):
        dataset_of(b"a,b\n" + b"1,2\n" * 10_000_001)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv.*does not exist"):
        read_table(tmp_path / "absent.csv")
