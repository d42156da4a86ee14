"""Ramp/soak schedules and their file formats."""
