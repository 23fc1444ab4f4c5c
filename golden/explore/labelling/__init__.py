"""Reordering a design's rows, at no cost in energy."""
