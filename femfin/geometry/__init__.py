"""A case's shape, with named regions and boundaries."""
