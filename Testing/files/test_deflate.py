import gzip
import io

import numpy as np
import pytest

from ilpu._files.formats.deflate import write_gzip


def written(parts, threads):
    file = io.BytesIO()
    write_gzip(file, parts, threads)
    return file.getvalue()


@pytest.mark.parametrize("count", [0, 1, 131_072, 400_001])
def test_any_reader_gets_the_bytes_back_whatever_the_threads(count):
    noise = np.random.default_rng(0).random(count, np.float32)
    parts = [noise, (noise > 0.9).astype(np.int16), noise[::-2]]
    assert gzip.decompress(written(parts, 1)) == b"".join(part.tobytes() for part in parts)
    assert written(parts, 1) == written(parts, 3)


def test_an_empty_background_takes_no_room():
    assert len(written([np.zeros(1_000_000, np.float32)], 1)) < 10_000
