import numpy as np
import pytest

from ilpu._files import Grid
from ilpu._job.preview import scales
from ilpu._job.preview.panels import derived_panels, main_panels, telling_frame, volume_of
from ilpu._job.preview.planes import planes_through
from inputs.scanner import TURN, measured, unwrapped


@pytest.mark.parametrize(
    ("frames", "maps", "frame", "expected"),
    [
        ((), (), (), 0),
        ((3,), (), (2,), 0),  # one map of all echoes
        ((3, 5), (5,), (2, 3), 3),  # echoes over time
        ((3, 3), (3,), (2, 0), 0),
        ((6,), (6,), (4,), 4),  # a map for each frame
        ((24,), (3,), (15,), 1),  # three cycles
        ((8, 2), (2, 2), (4, 1), 3),
    ],
)
def test_a_derived_map_is_taken_at_the_frame_that_is_shown(frames, maps, frame, expected):
    values = np.arange(int(np.prod(maps))).reshape(*maps, 1, 1, 1)
    assert volume_of(values, frame, frames).item() == expected


def test_the_field_map_is_that_of_the_title_and_nothing_shows_outside_the_mask():
    y, x = np.mgrid[-1:1:32j, -1:1:32j]
    tissue = np.hypot(y, x)[np.newaxis] < 0.7
    # The first volume has the most wraps, from its offset; the last has the strongest field.
    hertz = np.multiply.outer([10, 20, 30], x[np.newaxis])
    offset = np.multiply.outer([9, 5, 0], y[np.newaxis])
    scan = measured(np.stack([offset + TURN * hertz * s for s in (0.004, 0.008)]), tissue)
    outcome = unwrapped(scan.phase, scan.magnitude, echo_times_ms=(4, 8))
    frame = telling_frame(outcome)
    assert frame == (1, 0)
    mask = outcome.result.mask[frame]
    (plane,) = planes_through(mask, Grid((32, 32, 1), np.eye(4)))
    derived = derived_panels(outcome, frame, plane)
    (field,) = (panel for panel in derived if panel.scale.title == "Field map (Hz)")
    assert np.array_equal(field.volume, outcome.extras["field_map"].values[0])
    for panel in (*main_panels(outcome, frame, [plane])[1:], *derived):
        assert np.array_equal(panel.colours(plane).any(axis=-1), plane.cut(mask))


@pytest.mark.parametrize(("low", "high"), [(-40, 60), (200, 230), (-9.5, -8), (0, 3)])
def test_a_window_fits_the_values_wherever_they_lie(low, high):
    scale = scales.diverging("", np.linspace(low, high, 500))
    margin = 0.03 * (high - low)
    assert scale.low <= low + margin and high - margin <= scale.high
    assert scale.high - scale.low <= 2.5 * (high - low)
