"""Project files, series, and the types that pass between forecast and dispatch."""
