"""Series from an HTTP(S) address or a SQL query. They come as bytes, and are then read as a file is."""

from data.series.remote.fetching import fetch

__all__ = ["fetch"]
