"""What runs in Gmsh's own process."""
