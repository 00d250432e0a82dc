import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

CHECKOUT = Path(__file__).resolve().parents[2]
# Neither bundled with Slicer nor to be installed there.
ABSENT = ("nibabel", "tqdm", "dask", "distributed", "dcm2niix", "skimage", "numba", "pydicom")
USE_INSTALLED = """
import sys
folder, *absent = sys.argv[1:]
sys.modules.update(dict.fromkeys(absent))
import rig
hasPanel = rig.start()["panel"] is None
from rig import scripted
module = scripted.load("ILPUUnwrap")
assert "SimpleITK" not in sys.modules, "this import would slow down Slicer's start"
if hasPanel:
    scripted.openPanel("ILPUUnwrap").cleanup()
module.runTest()
for name, loaded in sys.modules.items():
    assert not name.lower().startswith("ilpu") or loaded.__file__.startswith(folder), name
"""


def filesIn(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder) for path in files if "__pycache__" not in path.parts}


@pytest.mark.skipif(not shutil.which("cmake"), reason="cmake is not installed")
def test_cmake_installs_every_file_and_the_installed_module_passes_its_self_test(tmp_path):
    build, installed = tmp_path / "build", tmp_path / "qt-scripted-modules"
    standIn = f"-DSlicer_DIR={CHECKOUT / 'Testing' / 'rig' / 'cmake'}"
    subprocess.run(
        ["cmake", "-S", CHECKOUT, "-B", build, standIn, "-DBUILD_TESTING=ON"], check=True
    )
    subprocess.run(["cmake", "--install", build, "--prefix", tmp_path], check=True)
    leftOut = filesIn(CHECKOUT / "ILPUUnwrap") - filesIn(installed)
    kernel = {path for path in leftOut if path.suffix in (".c", ".h", ".so")}
    assert leftOut - kernel == {Path("CMakeLists.txt"), Path("ilpu/py.typed")}

    path = os.pathsep.join([str(installed), str(CHECKOUT / "Testing")])
    subprocess.run(
        [sys.executable, "-c", USE_INSTALLED, installed, *ABSENT],
        env={**os.environ, "PYTHONPATH": path},
        cwd=tmp_path,
        check=True,
    )


def test_the_catalogue_entry_and_the_icons_are_where_slicer_looks():
    name = re.search(r"project\((\w+)\)", (CHECKOUT / "CMakeLists.txt").read_text())[1]
    entry = json.loads((CHECKOUT / "Resources" / f"{name}.json").read_text())
    assert {"$schema", "category", "scm_url"} <= set(entry)
    for folder in ("Resources", "ILPUUnwrap/Resources/Icons"):
        with Image.open(CHECKOUT / folder / f"{name}.png") as icon:
            assert icon.size == (128, 128)
