"""Many projects at once, on Dask. `members` needs neither Dask nor Prefect; the rest needs both."""
