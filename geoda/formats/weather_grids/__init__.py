"""Gridded weather, under the names and in the steps that products give it."""
