"""From one run to the next: what was remembered, and what the floor has done since."""
