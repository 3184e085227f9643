import os
import re
import subprocess
import sys
import zipfile
from collections import Counter
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from tests.driving import ROOT

OPEN_THE_APP = """
from streamlit.testing.v1 import AppTest
from causal_core.examples import list_examples
from causal_core.resources import APP_ROOT

at = AppTest.from_file(str(APP_ROOT / "app.py"), default_timeout=240).run()
assert not at.exception, at.exception
assert all(example.path.is_file() for example in list_examples())
import pages
print(pages.__file__)
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A folder that holds the wheel's files, as site-packages would."""
    folder = tmp_path_factory.mktemp("wheel")
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_holds_every_file_that_is_not_python(installed):
    homes = {"causal_core": installed, "pages": installed / "causal_core" / "_app"}
    homes |= dict.fromkeys(["sample_data", ".streamlit"], homes["pages"])
    missing = [
        path
        for folder, home in homes.items()
        for path in (ROOT / folder).rglob("*.*")
        if "__pycache__" not in path.parts and not (home / path.relative_to(ROOT)).exists()
    ]
    assert missing == []
    assert list(installed.rglob("*.nbi")) == []


def test_the_app_opens_from_the_wheel_outside_the_checkout(installed, tmp_path):
    # `streamlit run` puts the folder of app.py on the path; AppTest leaves that to its caller.
    path = os.pathsep.join(map(str, [installed, installed / "causal_core" / "_app"]))
    done = subprocess.run(
        [sys.executable, "-c", OPEN_THE_APP],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith(str(installed))


def test_no_class_name_is_defined_twice():
    root = Path(__file__).parent.parent
    sources = (
        path for folder in ("causal_core", "pages") for path in (root / folder).rglob("*.py")
    )
    names = [
        name
        for path in sources
        for name in re.findall(r"(?m)^class (\w+)", path.read_text("utf-8"))
    ]
    assert len(names) > 100
    assert [name for name, uses in Counter(names).items() if uses > 1] == []
