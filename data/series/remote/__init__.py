"""Series from addresses and databases. `data.series.contents` is the way in."""
