"""Timings beside other packages. Run `python -m benchmarks` from the project's root."""
