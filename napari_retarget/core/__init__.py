"""The words that everything uses: arrays, checks, errors, options and progress."""
