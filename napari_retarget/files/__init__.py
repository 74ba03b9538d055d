"""Images, masks and batches on disk."""
