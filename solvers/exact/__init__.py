"""Methods that prove their result."""
