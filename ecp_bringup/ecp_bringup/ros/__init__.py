"""The released name of `with-ros`."""
