import re
from importlib import import_module

import pytest

from tests.driving import ROOT

PAGES = sorted((ROOT / "docs").glob("*.md"))


def linked_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    return {(page.parent / target).resolve() for target in targets}


def test_every_link_leads_to_a_file():
    links = {path for page in [ROOT / "README.md", *PAGES] for path in linked_files(page)}
    assert sorted(path.name for path in links if not path.exists()) == []


def test_the_readme_lists_every_page():
    assert set(PAGES) <= linked_files(ROOT / "README.md")


@pytest.mark.parametrize("script", sorted((ROOT / "benchmarks").glob("*.py")), ids=lambda p: p.stem)
def test_every_benchmark_that_the_docs_offer_still_imports(script):
    assert import_module(f"benchmarks.{script.stem}").__doc__
