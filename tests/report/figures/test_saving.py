import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import evofor


def test_an_axis_without_labels_keeps_its_marks(tmp_path):
    def draw(labelled):
        figure = Figure((1, 1), layout="none")
        axes = figure.add_axes((0.2, 0.2, 0.7, 0.7), xscale="log", xlim=(0.5, 200), ylim=(7, 0))
        axes.minorticks_off()
        axes.tick_params(labelleft=labelled, labelbottom=labelled, labelcolor="none")
        return figure

    evofor.save_figure(lambda: draw(True), tmp_path / "usual")
    evofor.save_figure(lambda: draw(False), tmp_path / "quick")
    usual, quick = (np.asarray(Image.open(tmp_path / f"{name}.png")) for name in ("usual", "quick"))
    assert (usual[:, :55] < 100).any() and (usual[245:] < 100).any()
    np.testing.assert_array_equal(quick < 128, usual < 128)
