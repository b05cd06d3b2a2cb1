"""Swaps of a QAP whose flows are kept as lists, and whose distances may be a rule."""
