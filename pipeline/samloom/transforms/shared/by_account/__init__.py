"""The reader of numbers by account: satellites, surveys, weights, targets and parameters.

    sheets → a layout finds the cells and their labels → `Numbers` → labels are matched to accounts

A layout only locates the numbers. `Numbers` decides, for all layouts, what a cell means and how an
unexpected column is treated.
"""
