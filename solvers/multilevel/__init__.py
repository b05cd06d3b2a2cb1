"""Methods that contract a problem, solve the small one, and expand the answer."""
