"""What a user's type checker must see. mypy fails if an ignored mistake stops being one."""

from typing import assert_type

import evofor

config = evofor.Config(density=0.3, landscape="levy:2", modes=2)
assert_type(config.replace(seed=1), evofor.Config)
assert_type(evofor.Config.from_toml("run.toml", seed=1).density, float)
assert_type(evofor.evolve(config, "run.h5").summary, evofor.Summary)

evofor.no_such_name()  # type: ignore[attr-defined]
evofor.Config(densty=0.3)  # type: ignore[call-arg]
evofor.Config(population="many")  # type: ignore[arg-type]
config.replace(sede=1)  # type: ignore[call-arg]
evofor.Config.from_toml("run.toml", sede=1)  # type: ignore[call-arg]
evofor.evolve("config.toml", "run.h5")  # type: ignore[arg-type]
