"""The physics that all models share. The simulator, `dispatch.replay`, has its own, and so checks this."""
