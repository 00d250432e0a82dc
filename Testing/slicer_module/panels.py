"""Works the real panel as a user does."""

import time

import qt
import slicer

from rig import scripted


class Panel:
    def __init__(self):
        self.widget = scripted.openPanel("ILPUUnwrap")
        self.ui = self.widget.ui

    def close(self):
        self.widget.cleanup()
        for selector in slicer.util.findChildren(self.widget.parent):
            if isinstance(selector, slicer.qMRMLNodeComboBox):
                selector.setMRMLScene(None)
        self.widget.parent.hide()

    def settle(self):
        """Let the event loop run until the panel has looked at the scene's changes."""
        while self.widget._settleTimer.active:
            time.sleep(0.01)
            slicer.app.processEvents()

    def click(self, name):
        button = section = getattr(self.ui, f"{name}Button")
        while section := section.parentWidget():
            if section.objectName.endswith("Section"):
                section.collapsed = False
        assert button.enabled and button.visible, f"{name}: {self.ui.obstacleLabel.text}"
        button.click()

    def select(self, **nodes):
        for role, node in nodes.items():
            self.selector(role).setCurrentNode(node)
            assert self.selected(role) is node

    def selector(self, role):
        return self.widget._controls.selectors[role]

    def selected(self, role):
        return self.selector(role).currentNode()

    def choose(self, name, title):
        box = getattr(self.ui, name)
        row = box.findText(title, qt.Qt.MatchStartsWith)
        assert row >= 0 and box.enabled
        box.currentIndex = row

    def apply(self):
        """Returns the outputs of a run that must succeed."""
        self.click("apply")
        assert not self.ui.messageLabel.text, self.ui.messageLabel.text
        return self.outputs()

    def outputs(self):
        logic = self.widget.logic
        return logic.outputsOf(logic.getParameterNode().GetNodeReference("result"))
