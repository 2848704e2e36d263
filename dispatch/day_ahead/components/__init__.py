"""Each kind of equipment with its variables, its equations and its limits."""
