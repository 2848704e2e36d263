"""The physics that all models share. The simulator, `dispatch.simulator`, has its own, and so checks this."""
