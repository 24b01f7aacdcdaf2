"""Runs a models folder of version 1, whose networks give Cα contacts and no distances."""
