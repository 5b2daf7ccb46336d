"""What plans are worth over the years, and the search for what to build first."""
