"""Laws on a mesh become a residual and a Jacobian."""
