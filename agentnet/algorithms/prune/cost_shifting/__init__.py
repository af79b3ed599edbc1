"""Max-sum diffusion, which tightens the bounds under sum."""
