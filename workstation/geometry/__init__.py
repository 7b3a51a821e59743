"""Coordinate systems, grids, projection and the fold map."""
