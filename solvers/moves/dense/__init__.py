"""Swaps of a QAP or mQAP whose matrices are dense."""
