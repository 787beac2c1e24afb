"""`DIR/campaign.json`: the runs that the campaign last started in DIR asks for."""

import json
import os
from pathlib import Path

from evofor import __version__
from evofor.campaign.runs import Campaign, CampaignRun
from evofor.errors import InputError

FORMAT_VERSION = 1
MANIFEST = "campaign.json"
_FORMAT = "evofor campaign"


def run_path(folder: str | os.PathLike[str], name: str) -> Path:
    """Where a run is once it has finished."""
    return Path(folder, "runs", f"{name}.h5")


def read_manifest(folder: str | os.PathLike[str]) -> Campaign | None:
    """The campaign that a folder holds, or None if it is not a campaign's folder.

    Each of its `.runs` has a `.name`, a `.replicate` and a `.config`, and is finished if
    `run_path(folder, run.name)` exists. `status.campaign_status` says why the others are not.
    """
    path = Path(folder, MANIFEST)
    if not path.is_file():
        return None
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] != _FORMAT:
            raise ValueError("another program's file")
        if (version := stored["format_version"]) <= FORMAT_VERSION:
            return Campaign(stored["name"], tuple(map(CampaignRun.from_dict, stored["runs"])))
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path}: not a campaign's manifest, or damaged ({error}); "
            "move it away, and `evofor campaign run` or `submit` writes a new one"
        ) from None
    raise InputError(
        f"{path}: has format version {version}, but evofor {__version__} reads up to "
        f"{FORMAT_VERSION}; upgrade evofor"
    )


def write_manifest(folder: Path, campaign: Campaign) -> None:
    """Make `folder` this campaign's. A file in the way that is not a manifest is refused."""
    from evofor.store.files import write_atomically

    if read_manifest(folder) != campaign:
        stored = {
            "format": _FORMAT,
            "format_version": FORMAT_VERSION,
            "name": campaign.name,
            "runs": [run.to_dict() for run in campaign.runs],
        }
        write_atomically(folder / MANIFEST, json.dumps(stored).encode())
