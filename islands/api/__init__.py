"""The Python interface: it joins files, plans, engines and results."""
