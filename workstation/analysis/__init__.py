"""Figures taken from the source data and from drawn frames."""
