"""The demand in a (gamma, epsilon) set that gives a design its lowest CO2 cut."""

from montecarlo.stress.result import Stress
from montecarlo.stress.run import stress

__all__ = ["Stress", "stress"]
