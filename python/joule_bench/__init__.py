"""The benchmarks of docs/reference/benchmarks.md: a module per planner, a function per table."""
