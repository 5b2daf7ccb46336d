"""What freight can do in a case: its routes, and the carrier that chooses among them."""
