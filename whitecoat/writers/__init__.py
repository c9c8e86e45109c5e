"""Writers of single files, in the formats that other programs read."""
