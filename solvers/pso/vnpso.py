"""The variable neighbourhood fuzzy particle swarm: turbulence, but only while the swarm stalls.

Liu and Abraham 2007 (see fuzzy_pso.py), algorithm 2.
"""

from dataclasses import dataclass

from solvers.method.parameters import parameter
from solvers.pso.fuzzy_pso import Remedy
from solvers.pso.vtpso import VTPSO, VTPSOParameters


@dataclass(frozen=True)
class VNPSOParameters(VTPSOParameters):
    patience: int = parameter(10, "iterations without a new best before velocities are shaken")


class VNPSO(VTPSO):
    summary = "Variable neighbourhood fuzzy particle swarm (Liu and Abraham 2007)"
    parameter_type = VNPSOParameters

    def remedy(self) -> Remedy:
        return super().remedy()._replace(shake_after=self.parameters.patience)
