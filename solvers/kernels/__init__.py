"""The hot loops, each written once."""
