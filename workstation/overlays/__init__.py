"""Colours for the ground: ramps, classes, vectors and legends."""
