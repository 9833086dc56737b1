"""Operating characteristics: many simulated trials, each fitted by the engine."""
