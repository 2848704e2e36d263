"""One day of the closed loop: a policy meets the sun that really came, and leaves a state for the next."""
