"""Lint rules for mistakes that work in the rig or in a checkout, and fail in some real Slicer."""

import ast
import re
from pathlib import Path
from xml.etree import ElementTree

import pytest

MODULE = Path(__file__).resolve().parents[2] / "ILPUUnwrap"
SLICER_SIDE = [MODULE / "ILPUUnwrap.py", *sorted((MODULE / "ILPUUnwrapLib").rglob("*.py"))]
FORM = ElementTree.parse(MODULE / "Resources" / "UI" / "ILPUUnwrap.ui")

QT_PROPERTIES = "text|value|currentIndex|currentText|currentData|count|rowCount|checked|enabled"
NOT_IN_PYTHONQT_OF_5_8 = (
    "screen|takeRow|setStepType|setTabVisible|isTabVisible|toMarkdown|splitCommand|"
    "setPlaceholderText"
)
# Name: (pattern, a line that breaks the rule, the files that may).
SLICER_RULES = {
    "a Qt property is not called": (rf"\.({QT_PROPERTIES})\(\)", "box.currentIndex()", ()),
    "PyQt is not PythonQt": (r"pyqt|PyQt|PySide|qt\.Qt(Widgets|Core|Gui)", "qt.QtWidgets", ()),
    "Qt takes no keyword": (r"\bqt\.[\w.]+\([^()]*\b\w+=", "qt.QLabel(text='a')", ()),
    "5.8 has no scoped enum": (r"\bqt\.Q\w+\.[A-Z]\w+\.[A-Z]", "qt.Qt.AlignmentFlag.AlignLeft", ()),
    "5.8 lacks these calls": (rf"\.({NOT_IN_PYTHONQT_OF_5_8})\(", "form.takeRow(0)", ()),
    "connections are checked": (r"\.connect\(", "button.clicked.connect(f)", ("bindings.py",)),
    "no slot is handed False": (r"(clicked|triggered)\(bool\)", "'clicked(bool)'", ()),
    "a widget has a parent": (r"\b(qt\.Q|ctk\.ctk|slicer\.qMRML)\w+\(\)", "qt.QLabel()", ()),
    "state is in the plain node": (r"QSettings|parameterNodeWrapper", "qt.QSettings()", ()),
    "parameters become text": (
        r"\.SetParameter\(",
        "node.SetParameter('a', 1)",
        ("parameters.py",),
    ),
    "voxels go through Grid.fill": (
        r"updateVolumeFromArray|addVolumeFromArray|CloneVolume",
        "slicer.util.updateVolumeFromArray(node, mask)",
        (),
    ),
    "no window is assumed": (
        r"layoutManager\(|mainWindow\(\)\.|isEntered|setSliceViewerLayers",
        "slicer.app.layoutManager().setLayout(3)",
        (),
    ),
    "pydicom stays in dicom/": (
        r"^\s*(import|from) pydicom",
        "import pydicom",
        ("tags.py", "slices.py", "voxels.py"),
    ),
    "nothing is installed": (r"slicer\.packaging|pip_install|LazyImport", "slicer.packaging", ()),
    "text is whole when translated": (r"\b_\(f['\"]|\b_\([a-z]\w*[).]", "_(f'{n} frames')", ()),
}
TOO_NEW_FOR_5_8 = (
    r"\bzip\(.*strict=|itertools\.(pairwise|batched)|\.bit_count\(|dataclass\(.*(slots|kw_only)=|"
    r"\bnp\.(trapezoid|concat|astype|permute_dims|unique_\w+|vecdot|bitwise_count|unstack|bool|"
    r"acos|asin|atan2?|pow|cumulative_sum|isdtype)\b|"
    r"\bpydicom\.(pixels|examples)\b|\bpydicom import .*\bpixel|\.pixel_array_options\(|"
    r"enforce_file_format|keep_deferred"
)


def offences(pattern, paths):
    lines = [
        (path, number, line)
        for path in paths
        for number, line in enumerate(path.read_text(encoding="utf-8").splitlines(), 1)
    ]
    return [f"{path.name}:{number}" for path, number, line in lines if re.search(pattern, line)]


def widgets(kind):
    """The properties of each widget of this class, by its name."""
    return {
        widget.get("name"): {each.get("name"): each[0].text for each in widget.findall("property")}
        for widget in FORM.iter("widget")
        if widget.get("class") == kind
    }


@pytest.mark.parametrize("rule", SLICER_RULES)
def test_the_slicer_side_keeps_the_rule(rule):
    pattern, example, exempt = SLICER_RULES[rule]
    assert re.search(pattern, example)
    assert not offences(pattern, [path for path in SLICER_SIDE if path.name not in exempt])


def test_nothing_is_too_new_for_slicer_5_8():
    sources = sorted(MODULE.rglob("*.py"))
    assert re.search(TOO_NEW_FOR_5_8, "zip(a, b, strict=True)")
    assert not offences(TOO_NEW_FOR_5_8, sources)
    for path in sources:
        text = path.read_text(encoding="utf-8")
        ast.parse(text, path, feature_version=(3, 9))
        assert "| None" not in text or "from __future__ import annotations" in text, path


def test_the_module_folder_holds_one_module_and_no_package_of_its_name():
    assert [path.name for path in MODULE.glob("*.py")] == ["ILPUUnwrap.py"]
    assert not (MODULE / "ILPUUnwrap").exists()
    text = SLICER_SIDE[0].read_text(encoding="utf-8")
    assert not text.startswith("#!") and "\nclass ILPUUnwrap(ScriptedLoadableModule):" in text


def test_the_form_uses_only_the_widgets_that_have_a_checked_stand_in():
    foreign = {each.get("class") for each in FORM.iter("widget") if each.get("class")[0] != "Q"}
    assert foreign == {"qMRMLWidget", "qMRMLNodeComboBox", "ctkCollapsibleButton"}
    assert foreign == {each.findtext("class") for each in FORM.iter("customwidget")}


def test_every_selector_gets_the_scene_and_selects_nothing_by_itself():
    wired = {
        each.findtext("receiver")
        for each in FORM.iter("connection")
        if each.findtext("signal") == "mrmlSceneChanged(vtkMRMLScene*)"
        and each.findtext("slot") == "setMRMLScene(vtkMRMLScene*)"
    }
    selectors = widgets("qMRMLNodeComboBox")
    assert wired == set(selectors)
    for properties in selectors.values():
        assert (properties["noneEnabled"], properties["showChildNodeTypes"]) == ("true", "false")


def test_no_spin_box_keeps_qts_default_limits():
    for name, properties in widgets("QDoubleSpinBox").items():
        assert "maximum" in properties and int(properties["decimals"]) > 2, name
    assert all("maximum" in properties for properties in widgets("QSpinBox").values())
