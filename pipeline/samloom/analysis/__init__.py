"""Fixed-price analysis of a SAM: multipliers, linkages, paths and footprints.

`network` prepares a SAM for the analysis, and `domestic` separates domestic output from imports.
`system` solves x = A x + f. `multipliers` and `footprints` are the entry points, and `outputs`
makes the stored tables.
"""
