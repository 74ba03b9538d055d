"""A picture's history: its steps, and the marks and layers that go along with them. It needs no Qt."""
