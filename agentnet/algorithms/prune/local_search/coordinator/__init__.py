"""It sets `targets`, and takes the moves that lead towards them."""
