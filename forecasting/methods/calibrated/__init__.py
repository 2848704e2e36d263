"""The default method: the published chain, with levels in its states and quantiles that are calibrated."""
