"""The parts that models are built from. docs/how-to/components.md shows them at work.

Each declares one thing if it is given names and numbers, and a whole set if it is given arrays.
"""
