"""Instances × configurations × seeds, from one file."""
