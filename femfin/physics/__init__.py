"""The physical laws, pointwise: each gives a flux and its derivative."""
