"""Instructors answer for themselves, through a private link, and their department accepts that into its survey."""
