"""Island-model solver for quadratic assignment problems."""
