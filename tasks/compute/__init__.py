"""Runs chunks of work: in this process, on all cores, or on a Dask cluster."""
