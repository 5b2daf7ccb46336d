"""A year of the carrier's operations, as a discrete-event simulation."""

from montecarlo.simulation.run import simulate_year
from montecarlo.simulation.year import Delivery, Year

__all__ = ["Delivery", "Year", "simulate_year"]
