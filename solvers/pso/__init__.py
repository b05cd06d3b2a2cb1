"""Particle swarm methods."""
