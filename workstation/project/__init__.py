"""Scenes as `.terrafold` files."""
