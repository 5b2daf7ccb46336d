"""The logit carrier: freight spreads over modes and routes, and prices ration what is full."""
