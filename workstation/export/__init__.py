"""Images, tables and meshes, written atomically."""
