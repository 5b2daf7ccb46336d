"""Fitting the logit carrier to observed freight, and testing it against simpler models."""
