"""Finding a tree for one rate."""
