"""Shares: what each department gets, against what it could get with the school to itself."""
