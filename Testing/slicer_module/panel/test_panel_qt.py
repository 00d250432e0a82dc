"""The habits of PythonQt and of Slicer's widgets that a mock would hide."""

import gc
import sys
from dataclasses import fields

import pytest
import qt
import slicer
import vtk

import ilpu
from ilpu._inputs import ENCODINGS, OUTPUT_UNITS, SERIES_KINDS, InputOptions
from ilpu._settings import METHODS, SLICE_MODES
from ILPUUnwrapLib.panel import bindings, labels, parameters
from slicer_module import scenes

INTERACTIVE = ("Button", "CheckBox", "SpinBox", "ComboBox", "LineEdit")


def test_the_rig_is_real_pythonqt():
    label = qt.QLabel("a")
    with pytest.raises(TypeError):
        label.text()
    with pytest.raises(AttributeError):
        label.remembered = 1
    with pytest.raises(ValueError):
        qt.QLabel(text="a")


def test_a_wrong_signature_is_an_error():
    with pytest.raises(RuntimeError, match="no signal"):
        bindings.connect(qt.QDoubleSpinBox(), "valueChanged(float)", print)


def test_an_exception_in_a_slot_or_an_observer_is_caught_by_the_rig(swallowed):
    button, subject = qt.QPushButton(), vtk.vtkObject()
    button.connect("clicked()", lambda: 1 / 0)
    subject.AddObserver(vtk.vtkCommand.ModifiedEvent, lambda *event: [][0])
    button.click()
    subject.Modified()
    assert "IndexError" in swallowed.pop()
    assert "ZeroDivisionError" in swallowed.pop()


def test_the_selector_stand_in_surprises_as_the_real_one_does(head):
    selector = slicer.qMRMLNodeComboBox()
    selector.nodeTypes = ["vtkMRMLScalarVolumeNode"]
    assert not selector.enabled
    selector.setMRMLScene(slicer.mrmlScene)
    assert selector.enabled and selector.currentNode() is head.phase
    selector.noneEnabled = True
    slicer.mrmlScene.RemoveNode(head.phase)
    assert selector.currentNode() is head.magnitude
    labelmap = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLLabelMapVolumeNode")
    selector.setCurrentNode(labelmap)
    assert selector.currentNode() is labelmap
    heard = []
    selector.connect("currentNodeChanged(vtkMRMLNode*)", lambda node: heard.append(node))
    labelmap.SetName("renamed")
    slicer.mrmlScene.RemoveNode(head.magnitude)
    assert heard == [labelmap, labelmap]
    selector.setMRMLScene(None)


def test_the_panel_outlives_garbage_collection_and_every_selector_has_the_scene(panel, head):
    gc.collect()
    panel.settle()
    panel.ui.makeMask.click()
    assert all(panel.selector(role).enabled for role in bindings.SELECTOR_ROLES)
    assert panel.apply().mask is not None


def test_every_control_has_a_tooltip(panel):
    named = {name: each for name, each in vars(panel.ui).items() if name and name[:3] != "qt_"}
    for name, control in named.items():
        if type(control).__name__.endswith(INTERACTIVE) and not name.endswith("Section"):
            assert control.toolTip or name == "applyButton", name


def test_a_nodes_name_is_never_read_as_markup(panel, head):
    head.phase.SetName("<img src=x><b>{bold}")
    panel.select(phase=head.phase, unwrappedOutput=head.phase)
    assert "<img src=x><b>{bold}" in panel.ui.obstacleLabel.text
    labels = [each for name, each in vars(panel.ui).items() if name.endswith("Label")]
    assert labels and all(label.textFormat == qt.Qt.PlainText for label in labels)


def test_every_setting_and_choice_has_a_control_that_holds_its_default(panel):
    for field in (*fields(ilpu.Settings), *fields(InputOptions)):
        control, default = getattr(panel.ui, field.name), parameters.DEFAULTS[field.name]
        name = bindings.VALUE_PROPERTIES[control.className()][0]
        assert getattr(control, name.replace("currentIndex", "currentData")) == default
    offered = {name: set(choices) for name, choices in labels.choices().items()}
    assert offered == {
        **{
            name: {"", *"RLAPSI", "+i", "-i", "+j", "-j", "+k", "-k"}
            for name in parameters.FLOW_AXES
        },
        "encoding": set(ENCODINGS),
        "output_units": set(OUTPUT_UNITS),
        "series": set(SERIES_KINDS),
        "method": set(METHODS),
        "slices": set(SLICE_MODES),
    }


def test_small_large_and_false_values_survive_a_saved_scene(panel, tmp_path):
    panel.ui.tolerance.value, panel.ui.lambda_start.value = 4e-6, 250.0
    panel.ui.makeQuality.checked = False
    scenes.saveAndReopen(tmp_path)
    assert (panel.ui.tolerance.value, panel.ui.lambda_start.value) == (4e-6, 250.0)
    assert not panel.ui.makeQuality.checked


def test_closing_the_scene_restores_the_defaults(panel, head):
    panel.settle()
    panel.choose("method", "Laplace")
    slicer.mrmlScene.Clear()
    panel.settle()
    assert panel.widget.logic.getParameterNode().GetParameter("method") == "ilpu"
    assert panel.ui.method.currentText == "ILPU" and panel.selected("phase") is None


def test_reload_reads_the_helper_packages_again_and_silences_the_old_panel(panel, head):
    import ILPUUnwrap

    modules, entry = dict(sys.modules), dict(vars(ILPUUnwrap))
    panel.settle()
    panel.apply()
    try:
        panel.widget.onReload()
        panel.widget = slicer.modules.ILPUUnwrapWidget
        slicer.mrmlScene.RemoveNode(head.magnitude)
        assert panel.widget.logic.getParameterNode().GetNodeReference("magnitude") is None
        assert ILPUUnwrap.ILPUUnwrapLogic is not entry["ILPUUnwrapLogic"]
        assert sys.modules["ilpu"] is not ilpu
    finally:
        sys.modules.update(modules)
        vars(ILPUUnwrap).update(entry)
