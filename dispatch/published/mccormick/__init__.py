"""The models `mccormick`, `mccormick-robust` and `stochastic`."""
