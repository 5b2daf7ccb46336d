"""A module for each kind of report: its figures, its tables and its template."""
