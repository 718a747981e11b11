"""Fit crop parameters to measurements."""
