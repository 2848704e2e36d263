"""From a file's rows of power, energy or meter readings to the mean over even steps."""
