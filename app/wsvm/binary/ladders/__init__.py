"""Fitted ladders of weighted SVMs, and how their margins are read as log-odds."""
