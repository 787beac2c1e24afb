import numpy as np

import evofor
from evofor.config import stored_config


def test_a_landscape_keeps_its_colour_in_any_company():
    def colours(*exponents):
        painted = evofor.landscape_styles(evofor.Config(landscape=f"levy:{mu}") for mu in exponents)
        return {name: landscape.colour for name, landscape in painted.items()}

    assert colours(2)["levy:2.0"] == colours(1, 1.2, 2, 3)["levy:2.0"]
    assert len(set(colours(*np.arange(20) / 4).values())) == 20


def test_patches_and_absent_plug_ins_have_names_and_colours_of_their_own():
    names = ["rings:2.5", "patches:10", "patches:3", "levy:2", "uniform"]
    styles = evofor.landscape_styles(stored_config({"landscape": name}) for name in names).values()
    assert [style.label for style in styles] == ["uniform", "μ = 2.0", *names[2::-1]]
    assert len({style.colour for style in styles}) == 5
