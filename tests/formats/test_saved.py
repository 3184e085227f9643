import io
import json
import random
import struct
import tracemalloc
import zipfile
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest

from causal_core.data.options import Choices
from causal_core.data.preparation.prepare import prepare
from causal_core.data.reading.read import read_bytes
from causal_core.discovery import discover
from causal_core.formats.export import export
from causal_core.formats.saved import archive as saved
from causal_core.formats.saved.archive import MANIFEST, open_analysis, pack, save_analysis, unpack
from causal_core.formats.saved.migrations import FORMAT
from causal_core.formats.study import Study
from causal_core.records.errors import InputError, LimitError
from causal_core.records.knowledge import Knowledge
from causal_core.records.settings import Settings
from tests.studies import full_study, hostile_frame, story_frame, study_of, with_settings

NAME = "a.confounders"


def members_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(members, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def edited(change):
    """The full study's file, after `change` has had its way with the manifest."""
    members = members_of(pack(full_study()))
    manifest = json.loads(members[MANIFEST])
    change(manifest)
    return zipped(members | {MANIFEST: json.dumps(manifest)})


def assert_same(first, second):
    """Field by field, arrays too, and with the same types."""
    if is_dataclass(first):
        assert type(first) is type(second)
        for name in {field.name for field in fields(first)} - {"workers"}:
            assert_same(getattr(first, name), getattr(second, name))
    elif isinstance(first, np.ndarray):
        assert np.array_equal(first, second, equal_nan=True)
    elif isinstance(first, dict):
        assert_same(tuple(first.items()), tuple(second.items()))
    elif isinstance(first, tuple):
        assert type(second) is tuple
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    else:
        assert first == second


def test_all_of_a_study_comes_back_and_nothing_is_recomputed(tmp_path, monkeypatch):
    frame = hostile_frame().assign(age=lambda f: f.index % 97 + 0.5)
    frame.loc[:20, "F"] = None
    choices = Choices().with_column("alone", use=False).with_column("age", cuts=(30, 60))
    study = study_of(frame, Settings(knowledge=Knowledge((("age",), ("E",)))), choices=choices)
    source = study.result.dataset.source
    assert study.result.supported and source.finer and source.left_out and source.values
    monkeypatch.setattr("causal_core.models.counts.counts.Counts.__init__", pytest.fail)
    for whole in (study, full_study()):
        save_analysis(whole, tmp_path / NAME)
        reopened = open_analysis(tmp_path / NAME)
        assert_same(whole, reopened)
        assert reopened.result.dataset.fingerprint == whole.result.dataset.fingerprint
        assert reopened.result.to_dict() == whole.result.to_dict()
        assert pack(reopened) == (tmp_path / NAME).read_bytes()


def test_the_number_of_workers_stays_behind():
    assert pack(with_settings(full_study(), workers=64)) == pack(full_study())


@pytest.mark.parametrize("counted", [False, True])
def test_a_table_from_memory_gets_a_file_that_reads_as_the_same_cases(counted):
    frame = (
        story_frame(600)
        .replace({"yes": "NA", "no": "a,b"})
        .assign(count=lambda f: f["A"][::-1].array)
    )
    frame = frame.value_counts().reset_index(name="Freq") if counted else frame
    dataset = prepare(frame)
    file = Study(discover(dataset, Settings(method="triangles"))).file
    again = prepare(read_bytes(file.name, file.content, file.options), file.choices)
    assert again.rows == 600
    assert again.to_frame().astype(str).equals(dataset.to_frame().astype(str))


def test_the_schema_leaves_out_no_field_of_any_record():
    """A field that is left at its default would come back the same without being saved."""
    keys = {
        frozenset(p) for p in dictionaries_in(json.loads(members_of(pack(full_study()))[MANIFEST]))
    }
    records = set(map(type, records_in(full_study())))
    assert len(records) >= 20
    for record in records:
        assert {field.name for field in fields(record)} - {
            "workers",
            "other_views",
            "status",
        } in keys, record


def dictionaries_in(manifest):
    return (holder for holder, _ in places_in(manifest) if isinstance(holder, dict))


def records_in(value):
    if is_dataclass(value):
        yield value
        value = tuple(getattr(value, field.name) for field in fields(value))
    for item in value if isinstance(value, tuple) else ():
        yield from records_in(item)


def test_a_missing_field_takes_its_default_and_an_unknown_one_is_passed_over():
    def change(manifest):
        del manifest["study"]["power"], manifest["study"]["result"]["settings"]["groups"]
        manifest["study"]["result"]["confounders"][0]["since_dropped"] = [1]

    assert_same(replace(full_study(), power=None), unpack(NAME, edited(change)))


def test_a_newer_file_says_to_upgrade():
    with pytest.raises(InputError, match=rf"newer release.*format {FORMAT + 1}.*Upgrade"):
        unpack(NAME, edited(lambda manifest: manifest.update(format=FORMAT + 1, study=None)))


@pytest.mark.parametrize("content", [b"", b"a,b\n1,2\n", zipped({"xl/workbook.xml": ""})])
def test_another_kind_of_file_is_named_as_such(content):
    with pytest.raises(InputError, match="is not a saved analysis"):
        unpack("table.csv", content)


def test_damaged_bytes_give_a_clear_message_or_the_same_study():
    content, rng, refused = pack(full_study()), random.Random(0), 0
    for _ in range(600):
        place = rng.randrange(len(content))
        rest = rng.choice([b"", content[place + 1 :], content[place + 1 :], content[place + 9 :]])
        try:
            reopened = unpack(NAME, content[:place] + rng.randbytes(1) + rest)
        except InputError as error:
            assert "damaged" in str(error) or "too large" in str(error)
            refused += 1
        else:
            assert pack(reopened) == content
    assert refused > 400


def places_in(value):
    keys = (
        value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    )
    for key in keys:
        yield value, key
        yield from places_in(value[key])


def test_an_edited_manifest_is_refused_or_can_be_shown():
    rng, refused = random.Random(1), 0
    junk = [None, -1, 0, 10**400, 1e400, 0.5, "", "A", "Z", "\ud800", "blobs/0", True, [], [[]], {}]

    def change(manifest):
        holder, key = rng.choice(list(places_in(manifest)))
        if rng.random() < 0.2:
            del holder[key]
        else:
            holder[key] = rng.choice(junk)

    for trial in range(400):
        try:
            study = unpack(NAME, edited(change))
        except InputError:
            refused += 1
            continue
        for name in ("text", "json", "csv", "tetrad", "html")[: 4 + (trial % 8 == 0)]:
            assert export(study, name).content
    assert 250 < refused < 400


def test_deep_nesting_is_damage():
    with pytest.raises(InputError, match="damaged"):
        unpack(NAME, zipped({MANIFEST: "[" * 200_000}))


def with_stated_size(content, size):
    """The archive, with its last member claiming to unpack to `size` bytes."""
    entry = content.rindex(b"PK\x01\x02")
    return content[: entry + 24] + struct.pack("<I", size) + content[entry + 28 :]


def test_an_archive_that_unpacks_to_gigabytes_is_refused_unread():
    with pytest.raises(LimitError, match="unpacks to 4,000 MB"):
        unpack(NAME, with_stated_size(pack(full_study()), 4_000_000_000))


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
def test_an_archive_that_lies_about_its_size_is_not_unpacked(method):
    content = with_stated_size(zipped({MANIFEST: b" " * 30_000_000}, method), 100)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="damaged"):
            unpack(NAME, content)
        assert tracemalloc.get_traced_memory()[1] < 3_000_000
    finally:
        tracemalloc.stop()


def test_one_member_cannot_stand_for_many_arrays():
    def change(manifest):
        dataset = manifest["study"]["result"]["dataset"]
        dataset["source"]["positions"] = dataset["source"]["weights"]

    with pytest.raises(InputError, match="damaged"):
        unpack(NAME, edited(change))


def test_what_could_not_be_opened_is_not_written(monkeypatch):
    monkeypatch.setattr(saved, "MAX_UNPACKED_BYTES", 1_000)
    with pytest.raises(LimitError, match="too large"):
        pack(full_study())
