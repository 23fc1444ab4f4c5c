"""Finding one tree for several rates."""
