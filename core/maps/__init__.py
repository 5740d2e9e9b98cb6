"""From a fitted flood to maps, scores and where to look next."""
