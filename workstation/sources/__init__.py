"""Files in; descriptions and arrays out."""
