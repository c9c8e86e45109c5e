"""Orthophotos: their footprints, their overlap, and chips cut from them. They are read by window, never whole."""
