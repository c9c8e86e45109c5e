"""The strip-transect estimate, its sampling variance, and the interval that goes with it."""
