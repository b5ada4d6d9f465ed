"""The master problem, which proposes weights on the cuts. Nothing here has to be trusted."""
