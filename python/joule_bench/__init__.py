"""The benchmarks behind docs/benchmarks.md: a module per planner, a function per table."""
