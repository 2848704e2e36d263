"""Running a river: set-points from a measurement, and the policies of the closed loop."""
