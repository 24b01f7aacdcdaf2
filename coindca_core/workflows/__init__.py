"""Long jobs over many families: batches, training and the benchmark."""
