"""SPSS, Stata, SAS and ARFF files."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from causal_core import Choices, ReadOptions, discover, export, read_dataset
from causal_core.data.reading.read import read_bytes, read_table
from causal_core.data.reading.value_labels import with_labels
from causal_core.data.table import RawColumn
from causal_core.records.errors import InputError
from tests.data.samples import codes, notice, prepare, survey
from tests.measurements import figure_one

FRAME = survey(400)
DAYS = np.tile([*range(1, 31), *[88] * 10], 10)
LIKERT = dict(zip(range(1, 6), "abcde", strict=True))


@pytest.fixture
def sav(tmp_path):
    def write(frame, **labels):
        pyreadstat.write_sav(frame, path := tmp_path / "t.sav", **labels)
        return path

    return write


@pytest.mark.parametrize(
    ("bare", "labels", "non_answers", "undecided"),
    [
        (range(2, 10), {-2: "Ei vastausta", -1: "EOS", 1: "Ei", 10: "Aina"}, "-2 -1", ""),
        (range(1, 10), {-1: "EOS", 0: "Ei", 10: "Aina", 77: "Ei halua", 88: "EOS2"}, "-1", "77 88"),
        (range(2, 7), {1: "Ei", 7: "Aina", 8: "EOS", 9: "Puuttuu"}, "", "8 9"),
        (range(18, 90), {99: "Refused"}, "99", ""),
        (range(18, 99), {99: "Kieltäytyi"}, "", "99"),
        (range(18, 89), {89: "89 or older", 98: "DK"}, "98", ""),
        (range(18, 80), {90: "90+"}, "", ""),
        (range(1, 31), {88: "None", 77: "Don't know/Not sure"}, "77", "88"),
        (range(1, 31), {0: "None"}, "", ""),
        (range(-2, 3), {-3: "Vasen", 3: "Oikea", 9: "EOS"}, "", "9"),
        ((), LIKERT | {8: "Nie wiem", 9: "Odmowa"}, "", "8 9"),
        ((), {1: "Kyllä", 2: "Ei", 9: "EOS"}, "", "9"),
        ((), {1: "Yes", 2: "No", 3: "Don’t know"}, "3", ""),
        (range(8), {8: "Nie wiem", 9: "Odmowa"}, "", "8 9"),
        ((), LIKERT | {99: "Other"}, "", ""),
        ((), {-1: "Worse", 0: "Same", 1: "Better"}, "", ""),
        ((), {1: "trifft zu", 2: "teils", 3: "trifft nicht zu"}, "", ""),
    ],
)
def test_which_labelled_codes_lie_apart(bare, labels, non_answers, undecided):
    column = RawColumn.from_text("x", [str(code) for code in (*bare, *labels)])
    named = {str(code): label for code, label in labels.items()}
    found = with_labels(column, named, (), is_ordinal=False, usual=labels.values()).labels
    assert [own.code for own in found if own.standing == "non-answer"] == non_answers.split()
    assert [own.code for own in found if own.standing == "open"] == undecided.split()


def test_a_label_that_one_column_alone_has_may_be_an_answer(sav):
    frame = FRAME.assign(died=np.tile([1, 2, 3, 99], 100), years=np.where(DAYS == 88, -1, DAYS))
    labels = {"died": {1: "Heart", 2: "Lung", 3: "Fall", 99: "Alive"}, "years": {-1: "Under one"}}
    dataset = read_dataset(sav(frame, variable_value_labels=labels))
    assert dataset.column("died").answers[-1] == "Alive"
    assert '99 "Alive"' in notice(dataset, "labelled-codes").message
    assert '-1 "Under one"' in notice(dataset, "ambiguous").message


@pytest.mark.parametrize("code", [-1, 99])
def test_people_who_skip_questions_make_no_hidden_cause(sav, code):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.integers(1, 11, (3_000, 5)).astype(float), columns=list("abcde"))
    frame = frame.mask(
        (random.random((3_000, 1)) < 0.15) & (random.random(frame.shape) < 0.8), code
    )
    labels = {name: {code: "En osaa sanoa", 1: "Ei", 10: "Aina"} for name in frame}
    result = discover(read_dataset(sav(frame, variable_value_labels=labels)))
    assert (result.groups, result.supported) == ((), ())
    assert any(f'{code} "En osaa sanoa"' in warning.message for warning in result.warnings)


def test_a_code_that_may_be_an_answer_keeps_its_rows_until_it_is_given_a_number(sav):
    path = sav(FRAME.assign(days=DAYS), variable_value_labels={"days": {88: "None"}})
    asked = read_dataset(path).under("tables")
    assert asked.rows == 400 and np.nanmax(asked.values("days")) == 30
    assert '88 "None"' in notice(asked, "ambiguous").message
    for meant in ("88", "none"):
        told = read_dataset(path, choices=Choices().with_column("days", stands_for={meant: 0}))
        assert told.values("days").tolist() == np.where(DAYS == 88, 0, DAYS).tolist()
        assert "ambiguous" not in codes(told)
    gap = read_dataset(path, choices=Choices().with_column("days", gap_values=("NONE", "Nix")))
    assert "ambiguous" not in codes(gap) and 'has no "Nix"' in notice(gap, "gap-values").message


@pytest.mark.parametrize("label", [".", " ", "-", "In between"])
def test_a_blank_or_repeated_label_falls_back_on_its_code(sav, label):
    labels = {1: "Not at all", 7: "Fully"} | dict.fromkeys(range(2, 7), label)
    path = sav(FRAME.assign(trust=np.arange(400) % 7 + 1), variable_value_labels={"trust": labels})
    trust = read_dataset(path).column("trust")
    assert (trust.levels, trust.ordered) == (("Not at all", *"23456", "Fully"), True)


def test_variable_labels_are_shown_and_names_stay_the_keys(sav):
    path = sav(figure_one(), column_labels={"A": "Trust in <b>people</b>", "B": "Happiness"})
    result = discover(read_dataset(path))
    assert result.to_dict()["confounders"][0]["between"] == ["A", "B"]
    assert "“Happiness” (B)" in " ".join(export(result, "text").text.split())
    report = export(result, "html").text
    assert "“Trust in &lt;b&gt;people&lt;/b&gt;” (A)" in report and "<b>people" not in report
    assert ">Happiness</text>" in export(result, "svg").text


def test_statas_dates_floats_and_encodings(tmp_path):
    frame = FRAME.assign(
        month=np.arange(400) % 24 + 720,
        day=np.where(np.arange(400) == 3, 9e8, 21_915 + np.arange(400)),
        dose=np.tile(np.float32([0.1, 0.2]), 200),
    )
    frame.to_stata(path := tmp_path / "t.dta", write_index=False, version=114)
    content = path.read_bytes()
    start = content.index(b"%", 109)
    for place, display in ((4, b"%tm"), (5, b"%td")):
        at = start + 49 * place
        content = content[:at] + display.ljust(49, b"\0") + content[at + 49 :]
    table = read_bytes("t.dta", content)
    assert table.column("month").cells(slice(2)) == ["2020-01", "2020-02"]
    assert table.column("day").cells(slice(4)) == ["2020-01-01", "2020-01-02", "2020-01-03", ""]
    assert [own.code for own in table.notices] == ["not-a-date"]
    assert table.column("dose").cells(slice(2)) == ["0.1", "0.2"]
    assert "Zьrich" in read_bytes("t.dta", content, ReadOptions(encoding="cp1251")).head(50).values
    with pytest.raises(InputError, match="no encoding"):
        read_bytes("t.dta", content, ReadOptions(encoding="klingon"))


def test_a_sas_transport_file(tmp_path):
    frame = FRAME.replace({"Zürich": "Zurich", "Genève": "Geneva"})
    pyreadstat.write_xport(
        frame, path := tmp_path / "t.xpt", column_labels={"grade": "School mark"}
    )
    assert (
        prepare(read_table(path)).to_frame(values=True).equals(prepare(frame).to_frame(values=True))
    )
    assert read_table(path).column("grade").description == "School mark"
    with pytest.raises(InputError, match="cut short"):
        read_bytes("t.xpt", path.read_bytes()[:-33])


def transport_file(folder, version, **frames):
    """The library's three records, and then each data set as the writer gives it."""
    files = []
    for name, frame in frames.items():
        pyreadstat.write_xport(
            frame, folder / "t.xpt", table_name=name, file_format_version=version
        )
        files.append((folder / "t.xpt").read_bytes())
    return files[0][:240] + b"".join(file[240:] for file in files)


@pytest.mark.parametrize(("version", "last"), [(5, "LABS"), (8, "Laboratory_results")])
def test_each_data_set_of_a_transport_file_is_read_alone(tmp_path, version, last):
    people = FRAME[["weight", "grade"]].head(33)
    others = {"VISITS": FRAME[["sex", "grade"]], last: people.head(7).add_prefix("x")}
    content = transport_file(tmp_path, version, NOBODY=people.head(0), PEOPLE=people, **others)
    table = read_bytes("t.xpt", content)
    assert table.head(99).astype(float).equals(people.astype(float))
    assert (table.reading.sheet, table.sheets) == ("PEOPLE", ("NOBODY", "PEOPLE", "VISITS", last))
    assert f'"VISITS" and "{last}"' in table.questions[0].notice.message
    for name, frame in others.items():
        chosen = read_bytes("t.xpt", content, ReadOptions(sheet=name))
        assert (chosen.names, chosen.row_count, chosen.questions) == (tuple(frame), len(frame), ())
    with pytest.raises(InputError, match='Did you mean "VISITS"'):
        read_bytes("t.xpt", content, ReadOptions(sheet="VISIT"))


ARFF = "@relation r\n@attribute dose integer\n@attribute arm {none,'5% gel'}\n@data\n"


@pytest.mark.parametrize(
    "text",
    [
        ARFF + "2.5,'5% gel'\n0,none\n?,none",
        ARFF + "2.5\t'5% gel'\n0 none\n ? ,\tnone",
        ARFF + "2.5,'5% gel' % it's high\n0,none%\n% a remark\n?,none,",
        ARFF + "2.5,'5% gel'\n0,none\n,none",
        ARFF + "{0 2.5, 1 '5% gel'}\n{}\n{0\t?}",
        ARFF.replace("integer", "INTEGER [0,9]").replace("none,", "none\t").replace("\n", " % x\n")
        + "2.5,'5% gel'\n0,none\n?,none",
    ],
)
def test_arff_is_split_as_weka_splits_it(text):
    table = read_bytes("t.arff", text.encode())
    assert table.head().to_dict("list") == {
        "dose": ["2.5", "0", ""],
        "arm": ["5% gel", "none", "none"],
    }


def test_arffs_instance_weights_become_a_column():
    table = read_bytes("t.arff", (ARFF + "1,none,{5}\n2,none\n{0 3}, {0.5}\n{0 4}").encode())
    assert table.head().to_dict("list") == {
        "dose": ["1", "2", "3", "4"],
        "arm": ["none"] * 4,
        "sampling weight": ["5", "1", "0.5", "1"],
    }
    assert table.notices[0].columns == ("sampling weight",)


def test_an_arff_file():
    head = (
        "% Rain, wind, and more\n\n@RELATION people\n@attribute sex {female, male}\n"
        "@attribute 'town' string\n@attribute weight\tREAL\n@attribute grade integer\n"
        '@attribute seen date "yyyy-MM-dd"\n@data\n'
    )
    rows = "".join(f"{a},'{b}',{c},{d},?\r\n" for a, b, c, d in FRAME.values)
    assert (
        prepare(read_bytes("t.arff", (head + rows).encode())).fingerprint
        == prepare(FRAME).fingerprint
    )
    with pytest.raises(InputError, match="line 10"):
        read_bytes("t.arff", (head + "other,x,1,1,?\n").encode())


def test_a_labelled_scale_made_a_measurement_keeps_its_ends(sav):
    trust = np.arange(400) % 7 + 1
    labels = {"trust": {1: "Not at all", 7: "Fully"}}
    path = sav(FRAME.assign(trust=trust), variable_value_labels=labels)
    dataset = read_dataset(path, choices=Choices().with_column("trust", treat_as="measurement"))
    assert dataset.values("trust").tolist() == trust.tolist()


@pytest.mark.parametrize(
    ("labels", "is_scale"),
    [
        (["Not at all", "Several days", "More than half the days", "Nearly every day"], True),
        (["sehr zufrieden", "eher zufrieden", "eher unzufrieden", "sehr unzufrieden"], True),
        (["Excellent", "Good", "Fair", "Poor"], True),
        (["Vegan", "Omnivore", "Pescatarian", "Vegetarian"], False),
        (["Married", "Widowed", "Divorced", "Never married"], False),
    ],
)
def test_labels_are_a_scale_only_if_they_speak_of_degrees(sav, labels, is_scale):
    path = sav(FRAME, variable_value_labels={"grade": dict(enumerate(labels, 1))})
    grade = read_dataset(path).column("grade")
    assert (grade.levels, grade.ordered) == (tuple(labels), is_scale)
