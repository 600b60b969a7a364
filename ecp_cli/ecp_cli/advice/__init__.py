"""After a refusal, look for a small change to the spec that designs."""
