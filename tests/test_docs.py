import re
import shlex
import shutil
import subprocess
import sys
from importlib import import_module

import pytest

from tests.driving import ROOT

README = ROOT / "README.md"
PAGES = sorted((ROOT / "docs").rglob("*.md"))


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def links(page):
    """The file and the anchor, which may be empty, of each link within the repository."""
    targets = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    return {((page.parent / path).resolve() if path else page, anchor) for path, anchor in targets}


def anchors(page):
    """The anchors that GitHub makes of a page's headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [README, ROOT / "CHANGELOG.md", *PAGES], ids=lambda p: p.relative_to(ROOT).as_posix()
)
def test_every_link_leads_to_a_file_and_a_heading(page):
    broken = [
        f"{path}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert sorted(broken) == []


def test_the_readme_lists_every_page():
    assert set(PAGES) <= {path for path, _ in links(README)}


def test_every_page_that_the_source_names_exists():
    named = {
        page
        for folder in ("causal_core", "pages", "benchmarks", "tests")
        for source in (ROOT / folder).rglob("*.py")
        for page in re.findall(r"docs/[\w/-]+\.md", source.read_text("utf-8"))
    }
    assert sorted(page for page in named if not (ROOT / page).exists()) == []


@pytest.mark.parametrize("script", sorted((ROOT / "benchmarks").glob("*.py")), ids=lambda p: p.stem)
def test_every_benchmark_that_the_docs_offer_still_imports(script):
    assert import_module(f"benchmarks.{script.stem}").__doc__


@pytest.mark.skipif(
    shutil.which("bash") is None, reason="the tutorial's commands need a POSIX shell"
)
def test_the_tutorials_commands_give_what_it_shows(tmp_path):
    page = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
    commands, shown = (
        re.findall(rf"```{kind}\n(.*?)```", page, re.DOTALL) for kind in ("sh", "text")
    )
    program = f'confounders() {{ {shlex.quote(sys.executable)} -m causal_core "$@"; }}'
    script = "\n".join([program, *commands])
    run = subprocess.run(["bash", "-ec", script], cwd=tmp_path, capture_output=True, check=True)
    said = " ".join((run.stdout + (tmp_path / "report.html").read_bytes()).decode().split())
    assert len(shown) == 4 and [text for text in shown if " ".join(text.split()) not in said] == []
