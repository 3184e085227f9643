"""Work that is deleted stays deleted, whoever else has it open, and takes no other work along."""

import shutil
import threading
import time

import pytest

from causal_core.formats.saved import kept
from causal_core.formats.saved.kept import FolderStore, MemoryStore
from causal_core.records.settings import Settings
from pages.ui.work import opening, shelf
from pages.ui.work.library import Library
from pages.ui.work.shelf import Tab
from tests.data.samples import survey
from tests.workbooks import two_sheets

DELETIONS = {
    "one": lambda own, key: own.remove(key),
    "all": lambda own, _: own.forget(),
    "by hand": lambda own, _: shutil.rmtree(own.store.folder),
}


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "work"


def server(folder):
    return Library(FolderStore(folder)).shelf("mine")


def upload(own, name="book.xlsx", content=None):
    space = opening.open_upload(own, opening.resume(own, []), name, content or two_sheets())
    own.keep()
    return space


def files(folder):
    return [path for path in folder.rglob("*") if path.is_file()]


def titles(labels):
    return sorted(label.title for label in labels)


@pytest.mark.parametrize("deletion", DELETIONS)
@pytest.mark.parametrize("holder", ["tab", "server", "server's second tab"])
@pytest.mark.parametrize("act", ["wait", "change", "other sheet"])
def test_nobody_writes_deleted_work_back(folder, deletion, holder, act):
    mine = server(folder)
    space = mine.claim(upload(mine), Tab("first"))
    theirs = mine if holder == "tab" else server(folder)
    held = theirs.claim(theirs.find(space.key), Tab("second"))
    if holder == "server's second tab":
        held = theirs.claim(held, Tab("third"))
    DELETIONS[deletion](mine, space.key)
    if act == "change":
        held.set_settings(Settings(h=1))
    if act == "other sheet":
        opening.open_sheet(theirs, held, "Later")
    theirs.tidy(time.time() + 3_600, patience=90)
    theirs.keep()
    assert files(folder) == [] and theirs.labels() == [] and not theirs.has(held)


def test_work_that_is_deleted_while_another_server_packs_it_is_not_written(folder, monkeypatch):
    mine, theirs, pack = server(folder), server(folder), shelf.pack
    key = upload(mine).key
    theirs.find(key).set_settings(Settings(h=1))
    monkeypatch.setattr(shelf, "pack", lambda work: mine.remove(key) or pack(work))
    assert theirs.keep() and files(folder) == []


def test_a_sheet_that_another_server_has_yet_to_write_goes_with_its_file(folder):
    mine, theirs = server(folder), server(folder)
    opening.open_sheet(theirs, theirs.find(upload(mine).key), "Later")
    mine.forget()
    theirs.keep()
    assert files(folder) == []


def test_a_deletion_waits_for_another_servers_write(folder, monkeypatch):
    mine, theirs, write = server(folder), server(folder), kept.write_file
    key = upload(mine).key
    theirs.find(key).set_settings(Settings(h=1))
    deleting = threading.Thread(target=mine.remove, args=(key,))

    def write_late(path, content, mode):
        if path.suffix == ".confounders":
            deleting.start()
            deleting.join(0.5)
            assert deleting.is_alive()
        write(path, content, mode)

    monkeypatch.setattr(kept, "write_file", write_late)
    theirs.keep()
    deleting.join()
    assert files(folder) == []


def test_a_copy_that_was_changed_is_other_work_and_stays(folder):
    mine = server(folder)
    space = mine.claim(upload(mine), Tab("first"))
    copy = mine.claim(space, Tab("second"))
    copy.set_settings(Settings(h=1))
    mine.remove(space.key)
    mine.keep()
    assert server(folder).find(copy.key).settings.h == 1


def test_work_does_not_expire_under_a_tab_that_shows_a_copy_of_it(folder):
    library = Library(FolderStore(folder))
    mine, is_connected = library.shelf("mine"), [True]
    space = mine.claim(upload(mine), Tab("first", lambda: bool(is_connected)))
    copy = mine.claim(space, Tab("second"))
    is_connected.clear()
    library.expire(time.time() + library.store.lifetime + 1)
    assert mine.has(copy)


def test_all_work_that_holds_a_file_is_known_after_a_restart(folder):
    mine = server(folder)
    space = upload(mine)
    opening.open_sheet(mine, space, "Later")
    upload(mine, "renamed.xlsx")
    tables = [survey(seed=seed).to_csv(index=False).encode() for seed in (1, 2)]
    versions = [upload(mine, "other.csv", content) for content in tables]
    assert titles(server(folder).holders(space.data.file)) == [
        "book.xlsx, sheet First",
        "book.xlsx, sheet Later",
        "renamed.xlsx, sheet Later",  # read as the last one was
    ]
    assert titles(mine.holders(versions[1].data.file)) == ["other.csv", "other.csv (newer)"]


def test_a_server_that_keeps_work_in_memory_finds_and_deletes_the_file_on_disk(folder):
    upload(server(folder))
    mine = Library(MemoryStore(), FolderStore(folder)).shelf("mine")
    space = upload(mine)
    mine.remove(space.key)
    (left,) = mine.holders(space.data.file)
    assert left.title == "book.xlsx, sheet First (on disk)"
    mine.remove(left.key)
    assert files(folder) == []
    upload(server(folder))
    mine.forget()
    assert files(folder) == []


@pytest.mark.parametrize("occasion", ["round", "deletion"])
def test_what_a_killed_save_left_is_removed_and_other_work_is_not(folder, occasion):
    library = Library(FolderStore(folder))
    mine = library.shelf("mine")
    upload(mine)
    whole = files(folder)
    for name in (".confounders-0123456789ab.part", "0123456789abcdef.json"):
        whole[0].with_name(name).write_bytes(b"cells")
    if occasion == "round":
        library.expire(time.time())
    else:
        mine.remove("0123456789abcdef")
    assert sorted(files(folder)) == sorted(whole)
