"""What is painted over the terrain, in the window and in exports alike."""
