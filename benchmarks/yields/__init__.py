"""The joint fit of the crop files to every set of yields, and its validation."""
