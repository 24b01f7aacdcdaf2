"""What knows nothing of proteins: errors, progress, caches, compilation and stored records."""
