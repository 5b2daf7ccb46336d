"""Draws of demand, and intervals for what is estimated from them."""

from montecarlo.sampling.draws import draw

__all__ = ["draw"]
