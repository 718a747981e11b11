"""Opens every source of a recipe, and cuts blocks of units."""
