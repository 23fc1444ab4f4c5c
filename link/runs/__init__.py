"""Long simulations: workers, checkpoints and the measures of a point."""
