"""All that knows python-mip or highspy, and the clock that stops them."""
