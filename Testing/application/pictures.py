"""Takes the manual's pictures in the application, from phantoms: run.py --pictures."""

import numpy as np
import slicer
from PIL import Image

import ilpu
from application import desktop
from application.run import CHECKOUT
from slicer_module import scenes

ICONS = CHECKOUT / "ILPUUnwrap" / "Resources" / "Icons"
IMAGES = CHECKOUT / "docs" / "images"
WINDOW = (1400, 900)
WAVE_PHASES = 8
ECHO_TIMES = (3, 6, 9, 12, 15)
GRID = np.diag([2.0, 2, 2, 1])


def drawIcons():
    """A hill of phase: wrapped on the left, unwrapped on the right."""
    from ILPUUnwrapLib.scene import colorTables

    def coloured(name, share):
        table = colorTables.smoothTable(name).GetLookupTable()
        return np.array([table.GetTableValue(n) for n in range(256)])[(255 * share).astype(int)]

    y, x = np.mgrid[-1:1:512j, -1:1:512j]
    hill = np.clip(1 - np.hypot(x, y) / 0.96, 0, 1)
    left, right = coloured("cyclic", 2.5 * hill % 1), coloured("diverging", 0.58 + 0.42 * hill)
    pixels = np.where((x < 0)[..., None], left, right)
    pixels[..., 3] = (hill > 0) & (np.abs(x) > 0.02)
    icon = Image.fromarray((255 * pixels).astype(np.uint8)).resize((128, 128), Image.LANCZOS)
    icon.save(ICONS / "ILPUUnwrap.png")
    icon.save(CHECKOUT / "Resources" / "ILPUUnwrap.png")


def drawThumbnail():
    picture = Image.fromarray(np.flipud(desktop.pixels("Red")).astype(np.uint8))
    picture.crop(picture.getbbox()).resize((128, 128)).save(ICONS / "ILPUPhantom.png")


class Pictures(desktop.DesktopTest):
    def setUp(self):
        super().setUp()
        slicer.util.mainWindow().resize(*WINDOW)
        slicer.util.setStatusBarVisible(False)
        slicer.util.setDataProbeVisible(False)
        desktop.wait()

    def save(self, path):
        self.panel.settle()
        desktop.savePicture(path)
        Image.open(path).convert("RGB").save(path, optimize=True)

    def test_volume(self):
        drawIcons()
        self.panel.click("sampleData")
        drawThumbnail()
        self.panel.apply()
        self.save(IMAGES / "slicer-first-run.png")
        self.panel.ui.wrappedBeside.click()
        self.save(CHECKOUT / "Resources" / "ILPUUnwrap-screenshot.png")

    def test_checking(self):
        self.panel.click("sampleData")
        phase = slicer.util.arrayFromVolume(self.panel.selected("phase"))
        phase[30:38, 30:40, 58:68] = np.random.default_rng(0).uniform(-np.pi, np.pi, (8, 10, 10))
        slicer.util.arrayFromVolumeModified(self.panel.selected("phase"))
        self.panel.apply()
        self.panel.ui.wrappedBeside.click()
        self.panel.ui.qualityOverlay.click()
        self.panel.click("leastCertain")
        self.save(IMAGES / "slicer-checking.png")

    def test_curve(self):
        head = ilpu.phantom((32, 64, 56))
        noise = scenes.wrap(head.phase - head.truth)
        for number, time in enumerate(ECHO_TIMES, 1):
            echo = scenes.wrap(head.truth * time / ECHO_TIMES[2] + noise)
            scenes.addVolume(f"gre_e{number}_ph", echo, GRID)
        scenes.addVolume("gre_e1", head.magnitude, GRID)
        self.panel.settle()
        self.panel.click("addMatching")
        self.panel.ui.echo_times_ms.text = ", ".join(map(str, ECHO_TIMES))
        outputs = self.panel.apply()
        scenes.browserOf(outputs.unwrapped).SetSelectedItemNumber(len(ECHO_TIMES) - 1)
        k = outputs.record["centre"][0]
        j, i = np.argwhere(head.tissue[k] & (np.abs(head.truth[k] - 4) < 0.2))[0]
        self.panel.click("curvePoint")
        desktop.click("Red", desktop.rasOf(outputs.outside, (k, j, i)))
        self.save(IMAGES / "slicer-curve.png")

    def test_elastography(self):
        head = ilpu.phantom((24, 96, 96))
        _, y, x = np.indices(head.phase.shape)
        depth = np.hypot((y - 47.5) / 41, (x - 47.5) / 35)
        noise = scenes.wrap(head.phase - head.truth)
        for frame in range(WAVE_PHASES):
            travel = 14 * depth + x / 20 + 2 * np.pi * frame / WAVE_PHASES
            wave = (1 + 5 * depth**2) * np.cos(travel)
            scenes.addVolume(f"mre_ph_{frame}", scenes.wrap(wave + noise), GRID)
        scenes.addVolume("mre_mag", head.magnitude, GRID)
        self.panel.settle()
        self.panel.click("addMatching")
        self.panel.choose("series", "Periodic")
        self.panel.apply()
        self.panel.ui.wrappedBeside.click()
        self.save(IMAGES / "slicer-elastography.png")
