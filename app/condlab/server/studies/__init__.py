"""Studies: error rates and costs over a grid, simulated on the workers."""
