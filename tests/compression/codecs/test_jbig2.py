import io
import subprocess

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from support import program, shared

from pagesieve.compression.codecs.jbig2 import encode_jbig2


def decoded_by_jbig2dec(data, folder):
    (folder / "in.jb2").write_bytes(data)
    command = [program("jbig2dec"), "--embedded", "-t", "pbm", "-o", "-", folder / "in.jb2"]
    done = subprocess.run(command, capture_output=True, check=True)
    assert done.stderr == b""
    return ~np.asarray(Image.open(io.BytesIO(done.stdout)))


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(
    height=st.integers(1, 90),
    width=st.integers(1, 90),
    density=st.sampled_from([0, 0.002, 0.05, 0.5, 0.95, 1]),
    stretch=st.integers(1, 4),
    seed=st.integers(0, 2**32),
)
def test_any_bitmap_survives_a_round_trip(tmp_path_factory, height, width, density, stretch, seed):
    bitmap = (np.random.default_rng(seed).random((height, width)) < density).repeat(stretch, 0)
    decoded = decoded_by_jbig2dec(encode_jbig2(bitmap), tmp_path_factory.getbasetemp())
    assert np.array_equal(decoded, bitmap)


@pytest.mark.parametrize("shape", [(2500, 900), (1, 60_000), (60_000, 1)])
def test_noise_spans_several_bands_and_carries_into_stuffed_bytes(tmp_path, shape):
    bitmap = np.random.default_rng(1).random(shape) < 0.5
    assert np.array_equal(decoded_by_jbig2dec(encode_jbig2(bitmap), tmp_path), bitmap)


def test_a_real_page_is_exact_and_smaller_than_its_group_4_file(tmp_path):
    path = shared("files/lept-feyn.tif")
    bitmap = ~np.asarray(Image.open(path))
    data = encode_jbig2(bitmap)
    assert np.array_equal(decoded_by_jbig2dec(data, tmp_path), bitmap)
    assert len(data) < 0.85 * path.stat().st_size
