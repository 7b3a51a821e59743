"""What the mouse and keys do in the terrain view."""
