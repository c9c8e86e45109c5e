"""Where the photos and transects lie, and how much ice they cover."""
