"""Measurements of speed, cost and error rates. Run each as `python -m benchmarks.NAME`."""
