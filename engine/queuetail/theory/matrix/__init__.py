"""Several servers by matrix-geometric algebra: exactly for phase-type laws, and by a fit for the others."""
