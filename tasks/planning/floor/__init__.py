"""From one run to the next: what the last one left, and what the floor has done since."""
