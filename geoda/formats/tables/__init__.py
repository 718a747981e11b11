"""CSV files and workbooks, read into a DataFrame with standard names and units."""
