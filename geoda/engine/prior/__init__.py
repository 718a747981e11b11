"""The weather, the period and the members, before any observation."""
