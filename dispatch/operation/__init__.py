"""Running a river: the reserve rule, set-points from a measurement, and the policies of the closed loop."""
