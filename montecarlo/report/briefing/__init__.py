"""Two pages for a reader who decides, and has no time for the method."""
