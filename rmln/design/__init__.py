"""Designing a network: the bi-level model, its search and its audit."""
