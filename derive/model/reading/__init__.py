"""From the keys of a model file to a `Definition`."""
