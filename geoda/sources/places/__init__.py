"""Fields, zones and the grid."""
