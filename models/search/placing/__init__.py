"""From a draft to a plan, under every rule."""
