"""Reads CSV files as people save them, and writes ones that a spreadsheet can open safely."""
