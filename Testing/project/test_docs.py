import doctest
import re
from pathlib import Path

import pytest

import ilpu

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NEED_SLICER = {"console.md", "slicer-tutorial.md"}  # Testing/slicer_module runs these


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [p for p in PAGES if examples(p) and p.name not in NEED_SLICER], ids=lambda p: p.name
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for example in examples(page):
        exec(compile(example, page.name, "exec"), namespace)
    assert namespace.get("ilpu") is ilpu


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_docstrings_examples_hold():
    runner = doctest.DocTestRunner()
    for name in ilpu.__all__:
        if callable(public := getattr(ilpu, name)):
            for example in doctest.DocTestFinder().find(public, name, globs={}):
                runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0


def test_the_reference_names_the_whole_public_interface():
    reference = (ROOT / "docs/library.md").read_text("utf-8")
    assert [name for name in ilpu.__all__ if f"`{name}" not in reference] == []
