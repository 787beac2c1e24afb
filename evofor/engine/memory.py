"""The memory that a run takes: for refusing one, and for knowing how many fit side by side."""

from evofor.config import Config
from evofor.engine.recorder import segment_length
from evofor.model.habitat import working_memory
from evofor.model.heredity import Heredity
from evofor.store.segment import generation_bytes


def run_memory(config: Config, threads: int) -> int:
    """The most bytes that one process of a run takes, beyond the interpreter and its libraries."""
    history = (8 + segment_length(config)) * generation_bytes(config)
    # Parents, children, and the copies made in checking, sending and saving them.
    agents = config.population * (16 * Heredity(config).width + 200)
    return working_memory(config, threads)[1] + 2 * config.size**2 + history + agents
