"""Seasons, events and crop maps."""
