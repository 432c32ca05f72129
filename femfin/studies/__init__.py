"""Work that needs many solves: compare, sweep and optimise."""
