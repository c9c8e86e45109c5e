"""Pups on the ice from a smooth surface of density, in place of the transect estimate."""
