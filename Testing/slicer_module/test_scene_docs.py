import inspect
import re
import textwrap
from pathlib import Path

import pytest
import slicer

import ILPUUnwrap

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.mark.parametrize("page", ["console.md", "slicer-tutorial.md"])
def test_the_pages_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (DOCS / page).read_text(encoding="utf-8")
    namespace = {"slicer": slicer}  # as in Slicer's console
    for block in re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        exec(compile(block, page, "exec"), namespace)
    assert namespace["outputs"].unwrapped is not None
    assert all((DOCS / image).is_file() for image in re.findall(r"\]\((images/.*?)\)", text))


def test_the_logics_docstring_runs():
    namespace = {}
    exec(textwrap.dedent(ILPUUnwrap.ILPUUnwrapLogic.__doc__.partition("::")[2]), namespace)
    assert namespace["outputs"].record["score"] > 0.9


def test_the_console_page_names_all_that_is_public():
    text = (DOCS / "console.md").read_text(encoding="utf-8")
    methods = [name for name in vars(ILPUUnwrap.ILPUUnwrapLogic) if not name.startswith("_")]
    arguments = list(inspect.signature(ILPUUnwrap.ILPUUnwrapLogic.unwrap).parameters)[1:]
    fields = [*ILPUUnwrap.Outputs.__annotations__, *ILPUUnwrap.InputOptions.__annotations__]
    assert [name for name in (*methods, *arguments, *fields) if f"`{name}" not in text] == []
