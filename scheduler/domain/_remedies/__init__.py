"""Remedies as buttons: which are offered, and carrying one out."""
