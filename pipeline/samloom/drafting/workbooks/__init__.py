"""Find the tables of a publisher's workbook, and draft the recipe that reads them.

In this package a *line* is a row or a column of a table, and a table *closes* if each sector's
sales equal its costs.
"""
