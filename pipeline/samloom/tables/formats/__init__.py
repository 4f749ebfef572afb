"""Readers and writers between file bytes and a grid of cells, with a module for each format."""
