"""Sessions: metered access to a hosted distribution, and its log."""
