"""d_k and f_k for every period at once, from one lag kernel per geometry."""
