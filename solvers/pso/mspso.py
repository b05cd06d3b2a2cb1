"""The multi-start fuzzy particle swarm: a stalled swarm forgets everything and starts again.

A comparator in Liu and Abraham 2007 (see fuzzy_pso.py), section 5.2.
"""

from dataclasses import dataclass

from solvers.method.parameters import parameter
from solvers.pso.fuzzy_pso import FuzzyPSO, FuzzyPSOParameters, Remedy


@dataclass(frozen=True)
class MSPSOParameters(FuzzyPSOParameters):
    patience: int = parameter(100, "iterations without a new best before a restart", low=1)


class MSPSO(FuzzyPSO):
    summary = "Multi-start fuzzy particle swarm (Liu and Abraham 2007)"
    parameter_type = MSPSOParameters

    def remedy(self) -> Remedy:
        return Remedy(restart_after=self.parameters.patience)
