"""Projects a study's life, from backtest years that repeat or from dispatched future years."""
