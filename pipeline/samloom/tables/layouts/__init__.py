"""Convert a grid of cells to labelled numbers, for square, long-format and rectangular tables."""
