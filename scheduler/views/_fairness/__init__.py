"""Restrictions and their approval, and shares over the terms."""
