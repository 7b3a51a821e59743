"""Buildings: extrusion, generalisation into levels of detail, and triangles to draw."""
