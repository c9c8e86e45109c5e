"""Ground that was flown more than once: finding it, weighting its repeats, and testing whether they agree."""
