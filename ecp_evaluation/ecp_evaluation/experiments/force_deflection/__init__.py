"""A simulated hand moves or loads a mechanism, beside what statics predicts."""
