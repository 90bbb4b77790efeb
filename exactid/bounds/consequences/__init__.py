"""What follows for every model that fits."""
