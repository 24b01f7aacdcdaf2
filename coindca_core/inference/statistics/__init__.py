"""From a family's rows to weights, frequencies and covariances."""
