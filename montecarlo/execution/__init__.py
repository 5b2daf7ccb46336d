"""Where tasks run: in this process, on local ones, or on a Dask cluster."""
