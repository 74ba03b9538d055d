"""What a file says about its picture, in one model that every format reads and writes."""
