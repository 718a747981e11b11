"""The tables of fields and zones."""
