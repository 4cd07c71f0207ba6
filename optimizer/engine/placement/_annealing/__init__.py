"""Simulated annealing, compiled by numba. Only large terms import it."""
