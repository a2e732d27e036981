"""The composite uncertainty index, which ranks bands."""
