"""Units: the words for them, the phrases that those make, and the factor that follows."""
