"""Renders the icons and the manual's pictures from the phantom. See docs/testing.md."""

import sys
from pathlib import Path

import numpy as np
from PIL import Image

CHECKOUT = Path(__file__).resolve().parents[2]
ICONS = CHECKOUT / "ILPUUnwrap" / "Resources" / "Icons"
IMAGES = CHECKOUT / "docs" / "images"
VIEWS = ("Red", "Yellow", "Green")
PANEL_WIDTH = 440
GAP = 4
WAVE_PHASES = 4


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
    from ILPUUnwrap import ILPUUnwrapLogic
    from rig import render

    ILPUUnwrapLogic().loadSampleData()
    picture = Image.fromarray(render.slicePixels("Red"))
    picture.crop(picture.getbbox()).resize((128, 128)).save(ICONS / "ILPUPhantom.png")


def views(suffix=""):
    from rig import render

    return [render.sliceView(name + suffix) for name in VIEWS]


def saveViews(name, *rows):
    framed = [
        [np.pad(v, ((0, GAP), (0, GAP), (0, 0)), constant_values=90) for v in r] for r in rows
    ]
    pixels = np.vstack([np.hstack(row) for row in framed])[:-GAP, :-GAP]
    Image.fromarray(pixels).save(IMAGES / f"slicer-{name}.png", optimize=True)


def savePanel(name, panel):
    import slicer

    panel.settle()
    window = panel.widget.parent
    for _ in range(3):  # wrapped labels find their height only once they know their width
        slicer.app.processEvents()
        window.setFixedSize(PANEL_WIDTH, window.layout().totalHeightForWidth(PANEL_WIDTH))
    window.grab().save(str(IMAGES / f"slicer-{name}.png"))


def drawScreenshot():
    """The panel beside the views, for the catalogue."""
    panel, planes = (Image.open(IMAGES / f"slicer-{name}.png") for name in ("panel", "views"))
    whole = Image.new("RGB", (panel.width + planes.width, planes.height), panel.getpixel((0, 0)))
    whole.paste(panel)
    whole.paste(planes, (panel.width, 0))
    whole.save(CHECKOUT / "Resources" / "ILPUUnwrap-screenshot.png", optimize=True)


def drawVolume(panel):
    import slicer

    panel.click("sampleData")
    panel.apply()
    panel.ui.wrappedBeside.click()
    savePanel("panel", panel)
    saveViews("views", views(), views("+"))
    drawScreenshot()
    panel.ui.wrappedBeside.click()
    panel.choose("image", "Offsets")
    offsets = views()

    phase = slicer.util.arrayFromVolume(panel.selected("phase"))
    phase[30:38, 30:40, 58:68] = np.random.default_rng(0).uniform(-np.pi, np.pi, (8, 10, 10))
    panel.choose("image", "Unwrapped")
    panel.apply()
    panel.ui.qualityOverlay.click()
    panel.click("leastCertain")
    saveViews("checking", offsets, views())


def drawElastography(panel):
    import ilpu
    from slicer_module import scenes

    head = ilpu.phantom((24, 96, 96))
    _, y, x = np.indices(head.phase.shape)
    depth = np.hypot((y - 47.5) / 41, (x - 47.5) / 35)
    noise = scenes.wrap(head.phase - head.truth)
    grid = np.diag([2.0, 2, 2, 1])
    for frame in range(WAVE_PHASES):
        wave = (1 + 5 * depth**2) * np.cos(14 * depth + x / 20 + 2 * np.pi * frame / WAVE_PHASES)
        scenes.addVolume(f"mre_ph_{frame}", scenes.wrap(wave + noise), grid)
    scenes.addVolume("mre_mag", head.magnitude, grid)
    panel.settle()
    panel.click("addMatching")
    panel.choose("series", "Periodic")
    panel.apply()
    savePanel("series-panel", panel)
    row = []
    for image in ("Wrapped", "Wave, real", "Wave amplitude"):
        panel.choose("image", image)
        row.append(views()[0])
    saveViews("elastography", row)


def main():
    sys.path[:1] = [str(CHECKOUT / "ILPUUnwrap"), str(CHECKOUT / "Testing")]
    import rig

    if reason := rig.start()["panel"]:
        sys.exit(reason)
    import qt
    import slicer

    from slicer_module.panels import Panel

    qt.QApplication.setFont(qt.QFont("DejaVu Sans", 9))
    drawIcons()
    drawThumbnail()
    panel = Panel()
    for draw in (drawVolume, drawElastography):
        slicer.mrmlScene.Clear()
        draw(panel)
    panel.close()


if __name__ == "__main__":
    main()
