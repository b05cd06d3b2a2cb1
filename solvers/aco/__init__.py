"""Ant colony methods."""
