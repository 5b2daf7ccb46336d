"""What each budget buys."""
