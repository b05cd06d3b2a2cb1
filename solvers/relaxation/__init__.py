"""Methods that search over doubly stochastic matrices, and round what they find."""
