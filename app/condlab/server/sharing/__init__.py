"""Results that people hand on: secret links to jobs and studies, and downloads of a job."""
