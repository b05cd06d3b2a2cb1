"""Genetic and memetic methods."""
