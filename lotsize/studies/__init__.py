"""Many solves: studies, benchmarks, what-if questions, worst cases and the published tables."""
