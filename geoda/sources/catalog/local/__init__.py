"""A product's files on disk."""
