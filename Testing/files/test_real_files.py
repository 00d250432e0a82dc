"""What is made of real scans before they are unwrapped."""

import numpy as np
import pytest

from ilpu._files.acquisition import Acquisition
from ilpu._inputs import InputOptions, plan_series, prepare
from ilpu._inputs.arrangement import folded_cycle_notices


def test_ges_stacks_in_a_shells_order_are_twelve_complex_echoes(scans):
    scan, _ = Acquisition(tuple(sorted((scans / "abdomen-12echo").glob("*.nii.gz")))).load()
    typed = InputOptions(echo_times_ms=tuple(4.6 + 4.612 * np.arange(12)))
    ready = prepare(scan, typed)
    assert (ready.encoding.name, ready.radians.shape) == ("complex", (12, 5, 256, 256))
    assert np.all(np.diff(ready.magnitude.mean(axis=(1, 2, 3))) < 0), "the signal decays"
    assert plan_series(scan, typed).notices == ()


@pytest.mark.parametrize("name", ["ir", "plain", "second"])
def test_three_directions_are_told_from_one_cycle(scans, name):
    paths = [(scans / f"mre-brain/{name}_{part}.nii.gz",) for part in ("phase", "mag")]
    ready = prepare(Acquisition(*paths).load()[0], InputOptions())
    tissue = ready.magnitude > 0.15 * np.percentile(ready.magnitude, 99)
    assert "`frames_per_cycle` 8" in folded_cycle_notices(ready.radians, tissue)[0]
    assert folded_cycle_notices(ready.radians[:8], tissue[:8]) == []
