"""`python -m islands`."""

from islands.cli.app import main

main()
