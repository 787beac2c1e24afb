"""The simulated movements that the network learns from, each with its weight and its answer.

A family returns its steps, or its steps and other answers than the family's own. Where a track has
several answers, each is right, and the network may choose. Where it has none, it is left out.
"""

from training.families import flight_laws, one_phase, others, two_phases

FAMILIES = [*one_phase.FAMILIES, *two_phases.FAMILIES, *flight_laws.FAMILIES, *others.FAMILIES]
