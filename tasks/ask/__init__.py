"""Questions put to a plant, which leave it untouched: what if, and by when."""
