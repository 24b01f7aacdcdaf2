"""From families to scores. Nothing here sees an input file or a structure."""
