"""From a plant's sources, as ERPs and people save them, to typed rows. `plant.read_plant` is the way in."""
