"""Reports: self-contained HTML pages that need no network.

Import each from its own module: the day's loads the solver, which a backtest has no need of.
"""
