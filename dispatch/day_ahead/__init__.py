"""The default model: the best schedule whose limits hold for every path in the band."""
