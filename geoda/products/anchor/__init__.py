"""`anchor`: known values correct a run."""
