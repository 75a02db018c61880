"""From a validated plant to a plan: master, floor, netting, problem and solving, in that order."""
