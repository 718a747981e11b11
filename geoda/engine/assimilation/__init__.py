"""Schedule the observations, screen them, then filter or weigh."""
