import json

import pytest

import evofor
from evofor.campaign.spec import cost


def test_plan_lists_every_run_with_an_estimate_and_writes_nothing(command, folder):
    lines = command("campaign", "plan", "paper", "-o", folder).stdout.splitlines()
    names = [run.name for run in evofor.load_campaign("paper").runs]
    assert [line.split()[0] for line in lines[1:73]] == names
    assert (
        lines[-2] == "paper: 72 runs" and "of core time" in lines[-1] and " GB of disk" in lines[-1]
    )
    assert not folder.exists()


def test_plan_estimates_only_what_remains(command, tiny, folder, finished):
    plan = json.loads(command("campaign", "plan", tiny(4), "-o", folder, "--json").stdout)
    assert [run["state"] for run in plan["runs"]] == ["finished"] * 3 + ["not started"]
    assert plan["disk_bytes"] == cost.disk_bytes(evofor.Config(**plan["runs"][3]["config"]))


@pytest.mark.parametrize(
    "keys",
    [
        {"generations": 60, "lifespan": 2000},
        {"generations": 400},
        {"generations": 3, "population": 40_000, "lifespan": 20},
        {"generations": 3, "population": 40_000, "lifespan": 20, "record": "best"},
        {"generations": 200, "modes": 4, "evolve_cue": True},
        {"generations": 300, "modes": 2, "record": "best"},
        {"generations": 200, "group_size": 8, "evolve_join": True, "size": 101},
        {"generations": 200, "group_size": 10, "record": "best"},
    ],
    ids=str,
)
def test_the_estimate_of_disk_is_within_a_quarter_of_the_truth(tmp_path, keys):
    evofor.evolve(config := evofor.Config(**{"lifespan": 300} | keys), tmp_path / "run.h5", 1)
    assert cost.disk_bytes(config) == pytest.approx((tmp_path / "run.h5").stat().st_size, rel=0.25)
