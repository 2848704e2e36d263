"""Linear and mixed-integer programs that are written once in Pyomo and solved many times."""
