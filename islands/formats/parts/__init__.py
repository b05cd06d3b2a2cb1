"""A problem that is given in parts: flows from one file, and places from another or a rule."""
