"""Files as people save them. Nothing here knows a catalog."""
