"""Run, study and teach distribution testing with conditional samples."""
