"""The ``[simulation]`` table of ``case.toml``: how a year is operated."""

from rmln.case.section import Section


class SimulationSettings(Section):
    """How the simulated carrier works through a year."""
