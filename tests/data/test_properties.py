"""Seeded fuzzing: any input gives a dataset or an `InputError`, and order never matters."""

import contextlib
import io

import numpy as np
import pandas as pd
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from causal_core.data.flags import ASSIGNMENTS, SWITCHES, as_flags, with_column_flags
from causal_core.data.options import Choices, ColumnChoice, ReadOptions
from causal_core.data.preparation.prepare import review
from causal_core.data.reading.read import read_bytes
from causal_core.explain.column_review import review_text
from causal_core.formats.knowledge_file import parse_knowledge
from causal_core.records.errors import InputError
from tests.data.samples import survey

seeded = settings(derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))

CELLS = [
    *("", " ", "?", "NA", "None", "-", "+", "(other)", "(missing)", "\0", "Total", "=1+1", "年"),
    *("yes", "Yes", "YES.", "no", "low", "high", "a b c", "AA", "Aa", "<5", "5-12", "2024-01-31"),
    *("0", "-0", "1", "1.0", "01", "2", "-99", "99", "1,5", "1,234", "1.234", "１", "²", "$3"),
    *("1e308", "-1e308", "1e999", "5e-324", "0.30000000000000004", "12345678901234567890"),
]
NAMES = [
    "a",
    "b",
    "age",
    "id",
    "Freq",
    "x=y",
    'say "hi", twice',
    "a very long name, past the limit",
]
SPLICES = [b",", b";", b"\t", b'"', b"\n", b"\r", b"\0", b"\xff", b"\xc3", b" ", b"sep=", b""]


@st.composite
def frames(draw):
    random = np.random.default_rng(draw(st.integers(0, 999)))
    rows = draw(st.sampled_from([1, 2, 7, 60, 200]))
    columns = {}
    for name in draw(st.lists(st.sampled_from(NAMES), min_size=2, max_size=5, unique=True)):
        pool = draw(st.lists(st.sampled_from(CELLS), min_size=1, max_size=5))
        pool += [str(n * 1.5) for n in range(draw(st.sampled_from([0, 0, 3, 30])))]
        columns[name] = random.choice(np.array(pool, object), rows)
    return pd.DataFrame(columns)


def optional(strategy):
    return st.none() | strategy


def choices_for(names):
    texts = st.lists(st.sampled_from([c for c in CELLS if c.strip("\0 ")]), max_size=2).map(tuple)
    column = st.builds(
        ColumnChoice,
        name=st.sampled_from(list(names)),
        use=optional(st.booleans()),
        treat_as=optional(st.sampled_from(["categories", "measurement"])),
        bins=optional(st.integers(2, 50)),
        cuts=optional(st.lists(st.floats(-9, 50), min_size=1, max_size=3).map(tuple)),
        order=optional(texts),
        merge_below=optional(st.integers(0, 50)),
        gaps=optional(st.sampled_from(["drop", "level"])),
        gap_values=optional(texts),
        keep_case=optional(st.booleans()),
    )
    columns = st.lists(column, max_size=2, unique_by=lambda choice: choice.name).map(tuple)
    return st.builds(Choices, st.sampled_from(["auto", "drop", "level"]), st.none(), columns)


def damaged(data, content):
    content = bytearray(content)
    for _ in range(data.draw(st.integers(0, 4))):
        start = data.draw(st.integers(0, len(content)))
        length = data.draw(st.sampled_from([0, 1, 9, 10_000]))
        content[start : start + length] = data.draw(
            st.sampled_from(SPLICES) | st.binary(max_size=3)
        )
    return bytes(content)


def outcome(data, choices=None):
    """The dataset's fingerprint and notices, once they are seen to account for everything."""
    try:
        reviewed = review(data, choices)
        assert review_text(reviewed)
        dataset = reviewed.dataset
    except InputError:
        return None
    announced = {name for notice in dataset.notices for name in notice.columns}
    assert set(dataset.unused_names) <= announced
    assert set(dataset.names) | set(dataset.unused_names) == set(reviewed.table.names)
    assert dataset.rows == reviewed.cases.total or "missing" in {n.code for n in dataset.notices}
    for column, codes in zip(dataset.columns, dataset.codes, strict=True):
        assert len(set(codes)) == len(column.levels) > 1
    for name, finer in dataset.source.finer.items():
        assert len(set(zip(finer, dataset.row_codes(name), strict=True))) == len(set(finer))
    # A slip is named by its row, which moves with it.
    notices = [own.columns if own.code == "slip" else own for own in dataset.notices]
    return dataset.fingerprint, notices


@settings(seeded, max_examples=150)
@given(frames(), st.data())
def test_the_order_of_rows_and_columns_changes_nothing(frame, data):
    choices = data.draw(optional(choices_for(frame)))
    shuffled = frame.sample(frac=1, random_state=0).iloc[:, ::-1]
    assert outcome(frame, choices) == outcome(shuffled, choices)


@settings(seeded, max_examples=200)
@given(frames(), st.sampled_from(",;\t "), st.sampled_from(["utf-8", "utf-16", "cp932"]), st.data())
def test_damaged_text_is_read_or_refused(frame, separator, encoding, data):
    text = frame.to_csv(sep=separator, index=data.draw(st.booleans()))
    content = damaged(data, text.encode(encoding, "replace"))
    few = optional(st.integers(0, 3))
    options = data.draw(optional(st.builds(ReadOptions, skip_rows=few, header_rows=few)))
    with contextlib.suppress(InputError):
        outcome(read_bytes("fuzzed.csv", content, options))


@settings(seeded, max_examples=60)
@given(st.data())
def test_damaged_parquet_is_read_or_refused(data):
    survey(30).to_parquet(packed := io.BytesIO())
    content = bytearray(packed.getvalue())
    content[data.draw(st.integers(5, len(content) - 1))] = data.draw(st.integers(0, 255))
    with contextlib.suppress(InputError):
        outcome(read_bytes("fuzzed.parquet", bytes(content)))


@settings(seeded, max_examples=100)
@given(st.data())
def test_damaged_knowledge_is_read_or_refused(data):
    text = b'addtemporal\n1* a "x=y"\n2- ag*\n3 b\nforbiddirect\nb id\nrequiredgroup\na\nb id\n'
    with contextlib.suppress(InputError):
        assert set(parse_knowledge(damaged(data, text), NAMES).names) <= set(NAMES)


@settings(seeded, max_examples=60)
@given(choices_for(NAMES))
def test_choices_survive_flags(choices):
    words = as_flags(ReadOptions(), choices)
    pairs = list(zip(words[::2], words[1::2], strict=True))
    flags = {flag: [v for f, v in pairs if f == flag] for flag in SWITCHES | ASSIGNMENTS}
    assert with_column_flags(Choices(choices.gaps), flags, NAMES) == choices
