"""The engines, by the name that a plan gives."""

from pgmm_service.sampling import cmdstan, embedded
from pgmm_service.sampling.interface import Engine

ENGINES: dict[str, Engine] = {"embedded": embedded, "cmdstan": cmdstan}
