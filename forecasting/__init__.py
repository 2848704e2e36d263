"""Solar forecasts with a band around them."""
