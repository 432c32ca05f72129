"""Linear solvers, Newton's method and time stepping. They know vectors, not fins."""
