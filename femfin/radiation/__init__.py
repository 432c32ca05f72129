"""View factors: which parts of a body's surface see each other, and how much."""
