"""What every stage shares: errors, variables, units, the scene's types, tiles and kernel compilation."""
