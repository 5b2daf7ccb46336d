"""The cheapest design that holds: with a given probability, or for every demand in a set."""
