"""The one reader of numbers by account: satellites, surveys, weights, targets and parameters.

    sheets → a layout finds the cells and their labels → `Numbers` → labels are matched to accounts

Each layout only says where the numbers are. What a cell means, and what becomes of a column that
was not asked for, is decided once, in `Numbers`.
"""
