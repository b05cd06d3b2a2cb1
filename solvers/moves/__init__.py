"""Neighbourhoods, a folder for each family of problems, which `Problem.neighbourhood` names.

`evaluation.bind_evaluator(problem)` gives a routine that writes an assignment's costs and returns
its work. With `Offer.LOCAL_SEARCH`, `local_search.bind_local_search(problem, weights, moves,
random, ledger)` gives one that improves an assignment in place and returns the entries changed.
A method that sets its own `neighbourhood` gets both from that folder.
"""
