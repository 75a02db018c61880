"""Numbers, dates and words as people and ERPs spell them."""
