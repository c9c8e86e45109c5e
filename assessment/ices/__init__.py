"""The ICES model of harp and hooded seals (Øigård et al. 2014, eq. 8-14)."""
