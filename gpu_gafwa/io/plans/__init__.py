"""Plans, in each format that they are read or written in."""
