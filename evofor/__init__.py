"""Evolve foragers on a depletable torus, and classify how they search.

Each name is imported on first use, so that a command pays only for what it needs.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_EXPORTS = {
    "evofor.errors": ("EvoforError", "InputError", "RunFileError", "Stopped"),
    "evofor.config": ("Config",),
    "evofor.model.landscape": ("make_landscape",),
    "evofor.model.lifetime": ("Scores", "evaluate"),
    "evofor.store.reader": ("Run", "open_run"),
    "evofor.engine.evolve": ("evolve", "reevaluate"),
    "evofor.tracks": ("Track", "TrackFile", "TrackOptions", "read_tracks"),
    "evofor.stats.classifier": ("Classification", "classify"),
    "evofor.stats.models": ("intermittent_moments", "levy_moments", "persistent_moments"),
    "evofor.stats.simulate": ("simulate_intermittent", "simulate_levy"),
    "evofor.stats.bulk": ("classify_many",),
    "evofor.stats.cluster": ("SlurmWorkers",),
    "evofor.stats.conditions": ("summarise",),
    "evofor.stats.export": ("save_table",),
    "evofor.stats.waiting": (
        "running_maximum",
        "survival",
        "tail_ratio",
        "turn_angles",
        "waiting_times",
    ),
    "evofor.stats.plateau": (
        "jensen_shannon",
        "plateau_generation",
        "step_divergence",
        "step_histogram",
    ),
    "evofor.campaign.grid": ("load_campaign",),
    "evofor.campaign.local": ("run_campaign",),
    "evofor.campaign.slurm.submit": ("cancel_campaign", "submit_campaign", "wait_for_campaign"),
    "evofor.campaign.status": ("campaign_status",),
    "evofor.report.build": ("Report", "write_report"),
    "evofor.report.animation": ("animate",),
    "evofor.doctor": ("diagnose",),
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'evofor' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(_MODULE_OF[name]), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
