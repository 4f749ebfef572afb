"""Utilities for every package: key validation, account selectors, numbers, URLs and file writes."""
