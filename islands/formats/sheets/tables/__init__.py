"""Cells to a recognised table: which are names, which amounts, and which are left out."""
