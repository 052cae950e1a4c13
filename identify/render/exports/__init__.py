"""Proved formulas as an R file, a Python file or a workbook, which work without this package."""
