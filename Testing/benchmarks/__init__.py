"""The benchmark that docs/benchmarks.md reports. Run it with Testing/benchmark."""
