"""Instructors' own answers."""
