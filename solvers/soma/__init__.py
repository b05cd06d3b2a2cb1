"""The self-organising migrating algorithm."""
