"""Kept answers and their outcomes. Every function blocks, and may raise DatabaseDown."""
