"""Find the recordings in a folder, and tell their subjects, sessions and runs."""
