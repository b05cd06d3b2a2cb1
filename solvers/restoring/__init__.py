"""Taking up a stored state, which other code may have written, or starting again without it."""
