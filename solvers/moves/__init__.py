"""Neighbourhoods, a folder for each family of problems."""
