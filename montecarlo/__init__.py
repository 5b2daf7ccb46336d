"""What is done with designs: validation, stress tests, recommendations and reports."""
