"""Cases: their schema, their files and their checks."""

from rmln.case.load import load_case
from rmln.case.network import Case, Link, Node, Pair
from rmln.case.save import init_case
from rmln.case.settings import Settings

__all__ = ["Case", "Link", "Node", "Pair", "Settings", "init_case", "load_case"]
