"""Methods that follow one solution through its neighbourhood."""
