// Starts Qt and PythonQt inside a Python that is already running, as Slicer's start-up does.
#include <PythonQt.h>
#include <PythonQtCppWrapperFactory.h>
#include <PythonQt_QtAll.h>
#include <QApplication>

// The VTK wheel ships no headers; these two functions are all that is needed of it.
class vtkObjectBase;
struct vtkPythonUtil {
  static PyObject* GetObjectFromPointer(vtkObjectBase*);
  static vtkObjectBase* GetPointerFromObject(PyObject*, const char*);
};

// Lets signals and slots carry VTK objects.
struct VtkPointers : PythonQtForeignWrapperFactory {
  PyObject* wrap(const QByteArray& type, void* pointer) override {
    if (!type.startsWith("vtk")) return nullptr;
    return vtkPythonUtil::GetObjectFromPointer(static_cast<vtkObjectBase*>(pointer));
  }
  void* unwrap(const QByteArray& type, PyObject* object) override {
    if (!type.startsWith("vtk")) return nullptr;
    void* pointer = vtkPythonUtil::GetPointerFromObject(object, type.constData());
    PyErr_Clear();
    return pointer;
  }
};

extern "C" void start() {
  static int count = 1;
  static char name[] = "rig";
  static char* arguments[] = {name, nullptr};
  new QApplication(count, arguments);
  PythonQt::init(PythonQt::PythonAlreadyInitialized | PythonQt::IgnoreSiteModule);
  PythonQt_QtAll::init();
  PythonQt::self()->addWrapperFactory(new VtkPointers);
}
