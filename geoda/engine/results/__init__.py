"""From the members' statistics to layers, flags and explanations."""
