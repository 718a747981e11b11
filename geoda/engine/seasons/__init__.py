"""Find each unit's crop and sowing date from its observations, before any filter runs."""
