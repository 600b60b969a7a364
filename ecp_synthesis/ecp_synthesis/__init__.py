"""From a spec to a mechanism and its parts."""
