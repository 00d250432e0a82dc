"""Import, load, Apply: through Slicer's real DICOM database, browser and plugins."""

import contextlib
import uuid
from unittest import mock

import numpy as np
import qt
import SimpleITK as sitk
import slicer
from DICOMLib import DICOMUtils

import ilpu
from application import desktop
from application.desktop import DesktopTest
from slicer_module import scenes
from slicer_module.dicom import studies
from slicer_module.dicom.scanner import Scanner
from slicer_module.dicom.studies import STUDIES

OURS = "ILPU phase"
FORMAT_SETTING = "DICOM/PreferredMultiVolumeImportFormat"


class DicomTest(DesktopTest):
    def setUp(self):
        super().setUp()
        slicer.util.selectModule("DICOM")
        stack = contextlib.ExitStack()
        self.addCleanup(stack.close)
        self.database = stack.enter_context(DICOMUtils.TemporaryDICOMDatabase())
        # Slicer keeps the tags of an instance, even with another database and after a restart.
        self.scanner = Scanner(self.folder / "dicom", study=uuid.uuid4().int)

    def prefer(self, kind):
        """The importer heeds its setting only in `examine`, which some Slicers never come to."""
        qt.QSettings().setValue(FORMAT_SETTING, kind)
        self.addCleanup(lambda: qt.QSettings().setValue(FORMAT_SETTING, "default"))
        importer = slicer.modules.dicomPlugins["MultiVolumeImporterPlugin"]
        patch = mock.patch.object(importer, "examineForImport", return_value=[])
        patch.start()
        self.addCleanup(patch.stop)

    def write(self, name):
        return STUDIES[name].into(self.scanner.folder, study=self.scanner.study)

    def browse(self, folder, disabled=()):
        """Import a folder, select all its series and press Load. Returns the plugins that did."""
        slicer.util.selectModule("DICOM")
        DICOMUtils.importDicom(str(folder), self.database)
        browser = slicer.modules.DICOMWidget.browserWidget
        (study,) = self.database.studiesForPatient(*self.database.patients())
        browser.onSeriesSelected(self.database.seriesForStudy(study))
        plugins = slicer.modules.dicomPlugins
        removed = {name: plugins.pop(name) for name in disabled}
        try:
            browser.examineForLoading()
            offers = browser.loadablesByPlugin.items()
            used = {plugin.loadType for plugin, own in offers if any(o.selected for o in own)}
            # In testing mode, Slicer takes its own answer to a warning for Cancel.
            with mock.patch.object(slicer.util, "confirmOkCancelDisplay", return_value=True):
                browser.loadCheckedLoadables()
        finally:
            plugins.update(removed)
        self.assertTrue(used)
        self.panel = self.openPanel()
        self.panel.settle()
        return used

    def check(self, name):
        study = STUDIES[name]
        used = self.browse(self.write(name))
        self.assertEqual(used == {OURS}, study.isOurs, used)
        self.assertEqual(OURS in used, study.isOurs, used)
        self.assertTrue(self.panel.selected("magnitude") or self.panel.selected("imaginary"))
        outputs = self.panel.apply()
        self.assertEqual(outputs.record["series"], study.kind)
        self.assertEqual(outputs.fieldMap is not None, study.hasFieldMap)
        period = outputs.record["encoding"]["output_period"]
        tissue = np.abs(studies.signal(0, slices=1)[0]) > 0.5
        self.assertGreater(scenes.jumps(scenes.voxels(outputs.wrapped), tissue, np.pi), 0)
        self.assertEqual(scenes.jumps(scenes.voxels(outputs.unwrapped), tissue, period), 0)

    def checkReal(self, folder, frames):
        self.browse(self.scan(folder))
        self.assertIsNotNone(self.panel.selected("magnitude"))
        if "mosaic" in folder:
            self.panel.choose("series", "Periodic")
        outputs = self.panel.apply()
        self.assertEqual(scenes.voxels(outputs.unwrapped).shape, frames)
        self.assertIsNotNone(outputs.wave if "mosaic" in folder else outputs.fieldMap)

    def test_dicom_real_mosaics(self):
        self.checkReal("dicom/mre-mosaic", (8, 5, 108, 110))

    def test_dicom_real_siemens_enhanced(self):
        self.checkReal("dicom/siemens-enhanced", (33, 64, 64))

    def test_dicom_real_siemens_field_map(self):
        self.checkReal("dicom/siemens-phasediff", (8, 64, 64))

    def test_dicom_real_philips_enhanced(self):
        self.checkReal("philips-head/dicom", (2, 53, 80, 80))

    def test_dicom_repeated_scans_keep_their_own_magnitudes(self):
        for number, part in zip((5, 6, 7, 8), "MPMP"):
            self.scanner.classic(number, studies.echoes(part, (4.0, 9.0)))
        self.prefer("sequence")
        self.browse(self.scanner.folder)
        nodes = {n.GetName()[0]: n for n in slicer.util.getNodesByClass("vtkMRMLSequenceNode")}
        for magnitude, phase in ("78", "56"):
            self.panel.select(phase=nodes[phase])
            self.assertIs(self.panel.selected("magnitude"), nodes[magnitude])

    def test_dicom_sequences_of_slicers_importer_are_echoes(self):
        self.prefer("sequence")
        self.check("six echoes")
        self.assertTrue(self.panel.selected("phase").IsA("vtkMRMLSequenceNode"))

    def test_dicom_multi_volumes_are_echoes_too(self):
        self.prefer("multivolume")
        self.check("six echoes")
        for role in ("phase", "magnitude"):
            self.assertTrue(self.panel.selected(role).IsA("vtkMRMLMultiVolumeNode"))
        self.panel.ui.wrappedBeside.click()

    def test_dicom_a_missing_slice_stops_apply(self):
        self.scanner.classic(6, studies.single("P"))[2].unlink()
        self.browse(self.scanner.folder)
        self.assertFalse(self.panel.ui.applyButton.enabled)
        self.assertIn("files may be missing", self.panel.ui.obstacleLabel.text)

    def test_dicom_without_our_plugin_tiles_are_refused(self):
        self.browse(self.write("mosaics"), disabled=["ILPUPhasePlugin"])
        self.assertFalse(self.panel.ui.applyButton.enabled)
        self.assertIn("tiled pictures", self.panel.ui.obstacleLabel.text)

    def test_dicom_other_series_are_left_alone(self):
        self.scanner.mosaics(2, studies.cycle("M"))
        self.scanner.enhanced(3, studies.single("M"))
        self.assertNotIn(OURS, self.browse(self.scanner.folder))
        nodes = slicer.mrmlScene.GetNodes()
        self.assertFalse([node for node in nodes if node.GetAttribute("ILPUUnwrap.Origin")])

    def test_dicom_a_saved_scene_needs_no_database(self):
        self.prefer("sequence")
        DICOMUtils.importDicom(str(self.write("field map")), self.database)
        DICOMUtils.loadPatientByUID(self.database.patients()[0])
        desktop.wait(0.5)
        self.assertTrue(slicer.util.saveScene(str(self.folder / "scene.mrb")))
        slicer.mrmlScene.Clear()
        self.database.removePatient(self.database.patients()[0])
        slicer.util.loadScene(str(self.folder / "scene.mrb"))
        self.panel = self.openPanel()
        self.panel.settle()
        self.assertIsNotNone(self.panel.apply().fieldMap)


def addStudy(name):
    words = "_".join(name.lower().replace(",", "").split())
    setattr(DicomTest, f"test_dicom_study_{words}", lambda self: self.check(name))


for each in STUDIES:
    addStudy(each)


class DropTest(DesktopTest):
    def drop(self, values):
        """The reader that Slicer chooses for a dropped file, and the file."""
        path, files = str(self.folder / "scan_ph.nii.gz"), slicer.app.coreIOManager()
        sitk.WriteImage(sitk.GetImageFromArray(values, isVector=False), path)
        return files.fileType(path), path

    def test_dropped_4d_nifti_keeps_its_frames(self):
        phase = ilpu.phantom(scenes.SHAPE).phase
        frames = np.stack([phase, -phase, phase / 2])
        reader, path = self.drop(frames)
        self.assertEqual(reader, "ILPUScanFile")
        node = slicer.util.loadNodeFromFile(path, reader)
        np.testing.assert_array_equal(scenes.voxels(node), frames)
        self.panel.settle()
        self.assertIs(self.panel.selected("phase"), node)
        self.assertIs(desktop.background("Red"), scenes.browserOf(node).GetProxyNode(node))

    def test_dropped_3d_nifti_stays_with_slicers_readers(self):
        self.assertNotEqual(self.drop(ilpu.phantom(scenes.SHAPE).phase)[0], "ILPUScanFile")
