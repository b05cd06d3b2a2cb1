"""A user's own objective, which can only be evaluated."""
