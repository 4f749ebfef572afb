"""Stored results: select, compare and explain them, and measure their effect on poverty.

Nothing here solves a model or runs a model's code.
"""
