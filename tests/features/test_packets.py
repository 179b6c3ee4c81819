import numpy as np
import pytest
import pywt

from pagesieve.errors import UsageError
from pagesieve.features import packet_feature_image, wavelet_packets


def test_all_85_nodes_agree_with_pywavelets_own_tree():
    image = np.zeros((96, 112), np.uint8)
    image[32:64, 32:80] = np.random.default_rng(0).integers(0, 256, (32, 48))
    reference = pywt.WaveletPacket2D(image.astype(float), "db2", mode="periodization", maxlevel=3)
    tree = wavelet_packets(image)
    assert len(tree) == 1 + 4 + 16 + 64
    for node, band in tree.items():
        np.testing.assert_allclose(band, reference[node].data, atol=0.01)


@pytest.mark.parametrize("node", ["d", "hv", "ddd", "vah"])
def test_bands_stay_in_register_with_the_page(node):
    image = np.full((203, 301), 128, np.uint8)
    image[150:182, 240:272] = np.random.default_rng(0).integers(0, 256, (32, 32))
    feature = packet_feature_image(image, [node])
    centre = [np.average(index, weights=feature) for index in np.indices(image.shape)]
    np.testing.assert_allclose(centre, [165.5, 255.5], atol=5)


def test_opposite_edges_do_not_meet():
    image = np.zeros((64, 64), np.uint8)
    image[32:] = 255
    assert packet_feature_image(image, ["h", "aah"])[[0, -1]].max() < 0.01


def test_feature_image_is_the_sum_of_its_nodes():
    image = np.random.default_rng(0).integers(0, 256, (21, 35), np.uint8)
    nodes = ["", "h", "v", "ad", "vvh"]
    parts = sum(packet_feature_image(image, [node]) for node in nodes)
    np.testing.assert_allclose(packet_feature_image(image, nodes), parts, rtol=1e-5)


@pytest.mark.parametrize("nodes", [["x"], ["aaaa"], "ah"])
def test_unknown_nodes_are_refused(nodes):
    with pytest.raises(UsageError, match="nodes"):
        packet_feature_image(np.zeros((8, 8), np.uint8), nodes)
