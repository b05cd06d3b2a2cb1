"""Bytes to cells: CSV and its relatives, workbooks and numpy arrays."""
