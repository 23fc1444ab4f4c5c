"""Finding elastic trees, for one rate or for many."""
