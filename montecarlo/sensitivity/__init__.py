"""What breaks a plan: tipping points, shares of the variance, and rules for failure."""
