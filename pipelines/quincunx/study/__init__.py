"""YAML and data files in; one frozen, checked study with its cells out."""
