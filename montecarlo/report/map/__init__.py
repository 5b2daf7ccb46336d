"""The report's map: where places lie, the land behind them, and what is drawn on it."""
