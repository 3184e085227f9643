"""A program that was written against any release keeps working. Things may only be added."""

import json
from functools import reduce
from pathlib import Path
from pkgutil import resolve_name

import pytest

from tests.released import interface


@pytest.fixture(params=sorted(Path(__file__).parent.glob("interface-*.json")), ids=lambda p: p.stem)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


def lost(then, now):
    return [(name, item) for name in then for item in then[name] if item not in now.get(name, ())]


def test_every_python_call_still_binds_to_the_same_arguments(released):
    for path, then in released["python_names"].items():
        now = interface.arguments(resolve_name(path))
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
