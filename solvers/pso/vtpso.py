"""The velocity turbulent fuzzy particle swarm: slow velocities are redrawn at every iteration.

A comparator in Liu and Abraham 2007 (see fuzzy_pso.py), section 5.2.
"""

from dataclasses import dataclass

from solvers.method.parameters import parameter
from solvers.pso.fuzzy_pso import FuzzyPSO, FuzzyPSOParameters, Remedy


@dataclass(frozen=True)
class VTPSOParameters(FuzzyPSOParameters):
    threshold: float | None = parameter(
        None, "v_c: slower entries of a velocity are redrawn; 0.1/n²", high=100
    )
    eta: float | None = parameter(None, "η: they are redrawn within ±max_velocity/η; n²", low=0.01)


class VTPSO(FuzzyPSO):
    summary = "Fuzzy particle swarm with constant turbulence (Liu and Abraham 2007)"
    parameter_type = VTPSOParameters

    def remedy(self) -> Remedy:
        # A facility's two greatest memberships start about 2/n² apart, which sets both scales.
        chosen, entries = self.parameters, self.problem.size**2
        return Remedy(
            shake_after=0,
            threshold=0.1 / entries if chosen.threshold is None else float(chosen.threshold),
            reach=chosen.max_velocity / (chosen.eta or entries),
        )
