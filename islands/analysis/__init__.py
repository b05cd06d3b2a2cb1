"""Figures and tests over the tables of a run or a campaign."""
