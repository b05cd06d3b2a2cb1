"""Where islands run."""
