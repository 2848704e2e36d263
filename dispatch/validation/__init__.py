"""Whether a schedule holds: sampled paths, and the limits checked on each."""
