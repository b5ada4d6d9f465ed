"""Argument checks, linear maps, tolerances and the set-up of compiled kernels."""
