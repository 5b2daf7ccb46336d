"""The ``[demand]`` table of ``case.toml``: how fresh demand is drawn."""

from rmln.case.section import Section


class DemandSettings(Section):
    """How validation draws demand."""
