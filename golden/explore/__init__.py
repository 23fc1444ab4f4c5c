"""Heuristics that make designs. Their results may improve with any release."""
