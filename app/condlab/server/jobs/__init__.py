"""Hosted work: jobs and studies as the API keeps them, and the workers that run them."""
