"""Methods built around the non-dominated set."""
