"""A program that follows a release's user docs keeps working, or the changelog gives the step."""

import json
from functools import reduce
from pathlib import Path
from pkgutil import resolve_name

import pytest

from tests.driving import ROOT
from tests.released import interface

# What was withdrawn, and the words by which the changelog names it.
WITHDRAWN = {"g2": "`g2`", "sight": "`sight`", "adjust": "`adjust=`", "--adjust": "`--adjust`"}


@pytest.fixture(params=sorted(Path(__file__).parent.glob("interface-*.json")), ids=lambda p: p.stem)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


def name_of(item):
    """Of a flag, an attribute, the last key on a path, or an argument with its default."""
    return item.partition("=")[0].lstrip("*").rpartition(".")[2]


def kept(items):
    return [item for item in items if name_of(item) not in WITHDRAWN]


def lost(then, now):
    return [(k, item) for k in then for item in kept(then[k]) if item not in now.get(k, ())]


def test_the_changelog_names_all_that_was_withdrawn():
    changelog = (ROOT / "CHANGELOG.md").read_text("utf-8")
    assert [words for words in WITHDRAWN.values() if words not in changelog] == []


def test_every_python_call_still_binds_to_the_same_arguments(released):
    for path in kept(released["python_names"]):
        arguments = released["python_names"][path]
        then, now = kept(arguments), kept(interface.arguments(resolve_name(path)))
        if not then:
            continue
        by_position = [argument for argument in then if not argument.startswith("*")]
        assert now[: len(by_position)] == by_position, path
        assert set(then) <= set(now), path
        assert all("=" in argument for argument in set(now) - set(then)), path


def test_every_answer_still_has_its_attributes_and_its_json_keys(released):
    def step(value, name):
        return interface.first_of(getattr(value, name))

    now = {}
    for path in released["attributes"]:
        function, *names = path.split(".")
        now[path] = dir(reduce(step, names, interface.first_of(interface.answers()[function])))
    assert lost(released["attributes"], now) == []
    assert lost(released["json_keys"], interface.json_keys()) == []


def test_every_command_still_takes_its_flags(released):
    assert lost(released["flags"], interface.flags()) == []


def test_every_address_still_leads_to_a_page(released, app):
    assert set(released["addresses"]) <= set(interface.addresses())
    for address in released["addresses"]:
        assert app.open(address).at.title[0].value
