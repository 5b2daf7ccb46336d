"""The model: cases, routes, the carrier and designs."""

from rmln.carrier import Carrier, Response
from rmln.case import Case, load_case
from rmln.design.result import Design
from rmln.design.solve import solve, write_model
from rmln.design.storage import load_design
from rmln.errors import (
    InfeasibleError,
    InputError,
    NoDesignError,
    RmlnError,
    RmlnWarning,
    SolverError,
)
from rmln.uncertainty import UncertaintySet

__all__ = [
    "Carrier",
    "Case",
    "Design",
    "InfeasibleError",
    "InputError",
    "NoDesignError",
    "Response",
    "RmlnError",
    "RmlnWarning",
    "SolverError",
    "UncertaintySet",
    "load_case",
    "load_design",
    "solve",
    "write_model",
]
