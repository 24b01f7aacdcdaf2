"""What the dashboard knows, and the background work that changes it. Nothing here draws."""
