"""Side-by-side timings against other tools. Run `python -m benchmarks` from the repository root."""
