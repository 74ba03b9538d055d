"""What must go with a tracked object that is removed, and what must stay."""
