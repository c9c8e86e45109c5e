"""Readers of users' files. Units are converted here, and whatever can be read two ways is refused."""
