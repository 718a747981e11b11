"""The report's page, and the plot of one season."""
