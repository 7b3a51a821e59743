"""The only package that uses OpenGL."""
