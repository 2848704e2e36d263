"""Linear programmes that are written once in Pyomo and solved many times."""
