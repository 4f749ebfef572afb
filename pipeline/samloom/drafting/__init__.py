"""The proposals of `samloom init`: the kinds of a SAM's accounts, and a recipe for a workbook."""
