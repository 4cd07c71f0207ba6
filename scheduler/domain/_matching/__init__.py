"""Searches for switches: what they are given, and what becomes of what they find."""
