import pandas as pd
import pytest

from causal_core.formats.saved.kept import MEMORY_VARIABLE
from pages.ui.shell.server import Sessions, is_memory_only
from tests.driving import App


def test_a_session_is_closed_once_it_has_been_gone_for_long_enough():
    sessions, closed = Sessions(patience=90), []
    for name in ("gone", "back"):
        sessions.add(name, lambda name=name: closed.append(name), now=0)
    assert sessions.sweep({"back"}.__contains__, now=80) == 0
    assert sessions.sweep(lambda _: False, now=160) == 1 and closed == ["gone"]


@pytest.mark.parametrize(
    ("address", "asked", "expected"),
    [
        *((own, "", False) for own in ("127.0.0.1", "localhost", "::1")),
        *((own, "", True) for own in ("0.0.0.0", "::", "classroom", None)),
        ("127.0.0.1", "1", True),
        ("0.0.0.0", "0", False),
    ],
)
def test_a_shared_server_keeps_work_in_memory_unless_told(address, asked, expected, monkeypatch):
    monkeypatch.setenv(MEMORY_VARIABLE, asked)
    assert is_memory_only(address) == expected


def test_browsers_never_see_one_another():
    apps = [App() for _ in range(2)]
    for number, app in enumerate(apps):
        cells = ["x", "y", "y", "x"] * 30
        app.load(pd.DataFrame({f"mine{number}": cells, f"also{number}": sorted(cells)}))
        app.find()
    for number, app in enumerate(apps):
        assert app.run().workspace.result.dataset.names == (f"also{number}", f"mine{number}")
    assert App().workspace.result is None
