"""A layer's features, and all that lies behind them. May import common and below."""
