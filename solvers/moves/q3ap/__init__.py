"""Swaps in either permutation of a Q3AP."""
