"""Stand-ins for the three Slicer and CTK widgets that the panel uses, on real PythonQt."""

import qt
import slicer
import vtk

from rig import module


def stored(kind, name):
    """A Qt property kept in the attribute `_name`; setting it calls `refresh`."""

    def write(self, value):
        setattr(self, f"_{name}", value)
        self.refresh()

    return qt.Property(kind, lambda self: getattr(self, f"_{name}"), write)


class qMRMLWidget(qt.QWidget):
    mrmlSceneChanged = qt.Signal("vtkMRMLScene*")

    def setMRMLScene(self, scene):
        self.mrmlSceneChanged.emit(scene)


class ctkCollapsibleButton(qt.QWidget):
    text = stored("QString", "text")
    collapsed = stored(bool, "collapsed")
    _text, _collapsed = "", False
    HEADER_HEIGHT = 24

    def __init__(self, parent=None):
        qt.QWidget.__init__(self, parent)
        self._header = qt.QPushButton(self)
        self._header.setStyleSheet("text-align: left; padding-left: 6px")
        self._header.connect("clicked()", lambda: setattr(self, "collapsed", not self.collapsed))
        self.setContentsMargins(0, self.HEADER_HEIGHT, 0, 0)

    def refresh(self):
        self._header.text = ("▸  " if self._collapsed else "▾  ") + self._text
        self.setMinimumHeight(self.HEADER_HEIGHT if self._collapsed else 0)
        self.setMaximumHeight(self.HEADER_HEIGHT if self._collapsed else 100_000)

    def resizeEvent(self, event):
        self._header.setGeometry(0, 0, self.width, self.HEADER_HEIGHT)


class qMRMLNodeComboBox(qt.QWidget):
    """Follows the real one where it surprises; Testing/slicer_module/test_panel_qt.py says how."""

    currentNodeChanged = qt.Signal("vtkMRMLNode*")
    nodeTypes = stored("QStringList", "nodeTypes")
    noneDisplay = stored("QString", "noneDisplay")
    noneEnabled = stored(bool, "noneEnabled")
    addEnabled = stored(bool, "addEnabled")
    removeEnabled = stored(bool, "removeEnabled")
    showChildNodeTypes = stored(bool, "showChildNodeTypes")
    _nodeTypes, _noneDisplay, _noneEnabled = (), "None", False
    _addEnabled = _removeEnabled = _showChildNodeTypes = True
    _scene = _current = None
    _nodes = _observers = ()

    def __init__(self, parent=None):
        qt.QWidget.__init__(self, parent)
        self._names = {}
        self._box = qt.QComboBox(self)
        self._box.sizeAdjustPolicy = qt.QComboBox.AdjustToMinimumContentsLengthWithIcon
        self._box.connect("activated(int)", lambda row: self._select(self._entries()[row]))
        layout = qt.QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._box)
        self.setSizePolicy(qt.QSizePolicy.Expanding, qt.QSizePolicy.Fixed)
        self.enabled = False

    @qt.Slot("vtkMRMLScene*")
    def setMRMLScene(self, scene):
        for observer in self._observers:
            self._scene.RemoveObserver(observer)
        self._scene, self._observers = scene, ()
        self.enabled = scene is not None
        if scene is not None:
            self._observers = (
                scene.AddObserver(scene.NodeAddedEvent, self._onAdded, 10.0),
                scene.AddObserver(scene.NodeAboutToBeRemovedEvent, self._onRemoving, -10.0),
                scene.AddObserver(scene.EndImportEvent, self._rebuild),
                scene.AddObserver(scene.EndCloseEvent, self._rebuild),
            )
        self.refresh()
        self._select(next(iter(self._entries()), None))

    def currentNode(self):
        return self._current

    def setCurrentNode(self, node):
        self._select(node if node in self._nodes else None)

    def refresh(self):
        nodes = self._scene.GetNodes() if self._scene is not None else ()
        self._nodes = [node for node in nodes if self._accepts(node)]
        self._draw()

    def _accepts(self, node):
        if node.GetHideFromEditors():
            return False
        if self._showChildNodeTypes:
            return any(node.IsA(nodeType) for nodeType in self._nodeTypes)
        return node.GetClassName() in self._nodeTypes

    @vtk.calldata_type(vtk.VTK_OBJECT)
    def _onAdded(self, scene, event, node):
        if self._accepts(node):
            wasEmpty = not (self._entries() or self._addEnabled or self._removeEnabled)
            self._nodes.append(node)
            self._select(node if wasEmpty else self._current)

    @vtk.calldata_type(vtk.VTK_OBJECT)
    def _onRemoving(self, scene, event, node):
        if node in self._nodes:
            row = self._nodes.index(node)
            self._nodes.remove(node)
            neighbour = self._nodes[min(row, len(self._nodes) - 1)] if self._nodes else None
            isAbove = self._current in self._nodes[row:]
            self._select(neighbour if node is self._current else self._current, again=isAbove)

    def _watchName(self, node):
        """The real one signals its node again when that is renamed."""
        if node in self._names:
            return

        def onModified(node, event):
            former, self._names[node] = self._names[node], node.GetName()
            if node is self._current and former != node.GetName():
                self._select(node, again=True)

        self._names[node] = node.GetName()
        node.AddObserver(vtk.vtkCommand.ModifiedEvent, onModified)

    def _rebuild(self, scene, event):
        """The real one lists the scene anew here, and announces that its node is gone."""
        self._select(None)
        self.refresh()

    def _entries(self):
        return [None] * self._noneEnabled + list(self._nodes)

    def _select(self, node, again=False):
        if node is not None:
            self._watchName(node)
        changed, self._current = node is not self._current, node
        self._draw()
        if changed or again:
            self.currentNodeChanged.emit(node)

    def _draw(self):
        entries = self._entries()
        self._box.clear()
        self._box.addItems([node.GetName() if node else self._noneDisplay for node in entries])
        self._box.currentIndex = entries.index(self._current) if self._current in entries else -1


STAND_INS = {each.__name__: each for each in (qMRMLWidget, qMRMLNodeComboBox, ctkCollapsibleButton)}
made = []  # a Python subclass of a widget needs a Python reference to stay alive


class Loader(qt.QUiLoader):
    def createWidget(self, className, parent, name):
        if className not in STAND_INS:
            return _QUiLoader.createWidget(self, className, parent, name)
        widget = STAND_INS[className](parent)
        widget.objectName = name
        made.append(widget)
        return widget


_QUiLoader = qt.QUiLoader


def install():
    qt.QUiLoader = Loader
    slicer.qMRMLWidget, slicer.qMRMLNodeComboBox = qMRMLWidget, qMRMLNodeComboBox
    module("ctk", ctkCollapsibleButton=ctkCollapsibleButton)
