import json

import pytest

import evofor
from evofor.campaign.folder.manifest import read_manifest


def test_the_manifest_gives_back_the_campaign_and_knows_its_version(tiny, folder, finished):
    assert read_manifest(folder) == evofor.load_campaign(tiny())
    assert read_manifest(folder / "runs") is None
    stored = json.loads((folder / "campaign.json").read_text()) | {"format_version": 2}
    (folder / "campaign.json").write_text(json.dumps(stored))
    with pytest.raises(evofor.InputError, match=r"format version 2.*upgrade evofor"):
        evofor.campaign_status(folder)


def test_release_1s_manifest_gives_the_runs_of_its_campaign_file(release_1):
    assert read_manifest(release_1.folder) == evofor.load_campaign(release_1.folder / "old.toml")


def test_a_manifest_opens_without_the_plug_in_of_its_landscape(release_1):
    path = release_1.folder / "campaign.json"
    path.write_text(path.read_text().replace('"landscape": "uniform"', '"landscape": "reef:2.0"'))
    assert {run.config.landscape for run in read_manifest(release_1.folder).runs} == {"reef:2.0"}
