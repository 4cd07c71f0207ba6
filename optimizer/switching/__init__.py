"""Requests to switch slots, and what could meet them."""
