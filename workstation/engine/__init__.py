"""Turns a scene and a camera into frames, asking workers for what is missing."""
