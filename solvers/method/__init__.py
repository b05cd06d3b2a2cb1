"""What every method shares: the protocol, parameters, and the base of compiled methods."""
