"""Recognise totals and subtotals, separate them from the accounts, and check them against cells."""
