"""The output folder: its lock, its staging and its list of files."""
