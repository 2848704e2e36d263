"""What `sunweir serve` runs: the deployments, their flows, and the processes around them."""
