"""The tile quadtree and the restricted quadtree mesh inside it."""
