"""File formats other than delimited text, each read as a ``Sheet``."""
