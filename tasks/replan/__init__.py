"""From one run to the next: what the floor has done, what must stay, and what to remember."""
