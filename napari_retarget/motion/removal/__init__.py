"""Filling holes from the frames that show what is behind them."""
