"""A case designed and validated over a grid of settings."""
