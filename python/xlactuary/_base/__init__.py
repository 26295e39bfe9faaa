"""What all the mathematics shares: errors, checks, limits, array types, quadrature and the cache."""
