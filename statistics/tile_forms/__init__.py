"""Built-in statistics as they are written into a tile. Each has the bits of its function."""
