"""Proven bounds on a linear case's conductance, from the energies of a temperature field and a flux field."""
