"""`geoda view`: a result folder as a map in the browser."""
