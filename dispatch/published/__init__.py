"""The papers' own formulations, for comparison. Their schedules may fail the nonlinear replay."""
