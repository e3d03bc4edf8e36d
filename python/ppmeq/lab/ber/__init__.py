"""Error rates by simulation, and what theory says of them."""
