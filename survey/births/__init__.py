"""From staging to Q, the share of the season's pups that were on the ice."""
