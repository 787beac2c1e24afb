import pytest

import evofor
from evofor.slurm.profile import load_profile


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('partiton = "a"', 'did you mean "partition"'),
        ("time = 5", 'did you mean "time_minutes"'),
        ('gres = "gpu:1"', "under [sbatch]"),
        ('partition = "a\\ntouch x"', "one line of text"),
        ("nodes = 0", "nodes must be a whole number from 1"),
        ("memory = 4", "must have a unit"),
        ("time_minutes = 1\nwarning_seconds = 60", "shorter than time_minutes"),
        ("setup = [1]", "list of shell lines"),
        ('sbatch = ["--exclusive"]', "must be a table"),
        ('[sbatch]\ncomment = "a\\nb"', "one line of text"),
        ('[sbatch]\n"a;b" = 1', "not the long name"),
        ('[sbatch]\njob-name = "mine"', "would lose its jobs"),
        ("[sbatch]\nclusters = 'b'", "SLURM_CLUSTERS"),
        ("[sbatch]\nntasks = 4", "set ranks_per_node"),
    ],
)
def test_a_mistake_in_a_profile_is_named(tmp_path, text, message):
    (path := tmp_path / "site.toml").write_text(text)
    with pytest.raises(evofor.InputError, match=r"site\.toml: ") as raised:
        load_profile(path)
    assert message in str(raised.value)
