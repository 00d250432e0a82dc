"""The rooms of docs/architecture.md."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
MODULE = ROOT / "ILPUUnwrap"
MOST_MODULES = 14
# Top first. Those on one line with | do not import each other; with : they may.
LAYERS = {
    "ilpu": [
        "_command",
        "_job",
        "_cohort",
        "_files",
        "_inputs",
        "_coils | _derived",
        "_series",
        "_unwrap | _metrics | _phantom",
        "_spatial",
        "_mask",
        "_arrays | _kernel",
        "_settings | _result | _progress",
        "_validation",
        "_errors | _version",
    ],
    "ilpu._series": ["call", "groups | arguments", "echoes", "frames", "courses | maps", "group"],
    "ilpu._spatial": ["solve", "bilevel | jumps", "start"],
    "ILPUUnwrapLib": [
        "panel | selfTest",
        "logic | dicomPlugin | dropReader",
        "fileReader",
        "display",
        "results",
        "inputs",
        "scene | dicom",
    ],
}


def test_imports_point_down(tmp_path):
    lines = ["[importlinter]", "root_packages =", "  ilpu", "  ILPUUnwrapLib"]
    for package, layers in LAYERS.items():
        lines += [f"[importlinter:contract:{package}]", f"name = {package}", "type = layers"]
        lines += [f"containers = {package}", "layers =", *(f"  {layer}" for layer in layers)]
        if "." not in package:
            lines += ["exhaustive = true", "exhaustive_ignores = __main__"]
    (tmp_path / ".importlinter").write_text("\n".join(lines))
    check = "import importlinter.cli as cli; cli.lint_imports_command()"
    linted = subprocess.run(
        [sys.executable, "-c", check],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(MODULE)},
        capture_output=True,
        encoding="utf-8",
    )
    assert f"{len(LAYERS)} kept, 0 broken" in linted.stdout, linted.stdout + linted.stderr


def test_the_slicer_side_imports_from_packages_only():
    for path in [MODULE / "ILPUUnwrap.py", *(MODULE / "ILPUUnwrapLib").rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").split(".")[0] == "ilpu":
                folder = MODULE.joinpath(*node.module.split("."))
                assert folder.is_dir(), f"{path.name}: {node.module}"
                assert not [
                    n.name
                    for n in node.names
                    if (folder / f"{n.name}.py").exists()
                    and n.name not in (folder / "__init__.py").read_text("utf-8")
                ], path


@pytest.mark.parametrize("top", ["ILPUUnwrap", "Testing"])
def test_no_folder_is_crowded(top):
    folders = [path.parent for path in (ROOT / top).rglob("*.py")]
    assert {folder for folder in folders if folders.count(folder) > MOST_MODULES} == set()


def test_every_package_says_what_it_holds_and_where_to_start():
    for folder in {path.parent for path in MODULE.glob("*/**/*.py")}:
        text = ast.get_docstring(ast.parse((folder / "__init__.py").read_text("utf-8")))
        assert 2 <= len([line for line in text.splitlines() if line]) <= 3, folder


def test_importing_the_library_does_not_load_simpleitk():
    use = "import sys; from ilpu import *; assert 'SimpleITK' not in sys.modules"
    subprocess.run([sys.executable, "-c", use], cwd=MODULE, check=True)
